"""Rates that vary in space, against closed forms, the master equation and the lattice."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from master_equation import generator, left_end, p_value, right_end, stationary_law
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import fvsolver as fv
from fvsolver.cli import main
from fvsolver.reading import parse_problem, problem_text
from fvsolver.schemes.rate_jumps import sloped_cells
from microscopic import BLACK, HOLE, WHITE
from microscopic.engine import bonds
from microscopic.engine.moves import BondRates
from microscopic.engine.schedule import make_schedule

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
SCHEMES = ["godunov", "lax-friedrichs", "muscl"]
SMOOTH = fv.Medium("0.7 + 0.2*sin(2*pi*x)", "1.2 + 0.4*cos(2*pi*x)", "1 - 0.3*sin(2*pi*x)")
WAVES = fv.load_problem("waves")
TIDE = fv.Reservoir(fv.Formula(0.2, "0.3 + 0.2*sin(5*t)", "t"))
ENDS = ["periodic", "outflow", "wall", (TIDE, "wall"), ("outflow", fv.Reservoir((0.5, 0.1)))]


def by_edge(values):
    """A rate with one of these values at each edge of equal cells, or of sites."""
    return lambda x: values[np.rint(x * (len(values) - 1)).astype(int)]


def local_lax_friedrichs(model, left, right):
    speed = np.abs([model.speeds(left), model.speeds(right)]).max(axis=(0, 1))
    return (model.currents(left) + model.currents(right) - speed * (right - left)) / 2


@pytest.mark.parametrize("boundary", ENDS)
@pytest.mark.parametrize("scheme", ["godunov", "lax-friedrichs"])
def test_constant_rates_give_the_model_on_a_faster_clock(scheme, boundary):
    if boundary[0] is TIDE:
        boundary = fv.Reservoir((0.2, 0.4)), "wall"
    problem, run = WAVES.replace(boundary=boundary), {"cells": 40, "scheme": scheme, "pad": True}
    expected = fv.solve(problem.replace(times=[0.3, 0.6]), dt=0.007, **run)
    found = fv.solve(
        problem.replace(model=fv.Medium(1.4, 2.4, 2), times=[0.15, 0.3]), dt=0.0035, **run
    )
    assert_allclose(found.rho, expected.rho, atol=1e-12)
    assert_allclose(found.height, expected.height, atol=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the rates have a feature")
@pytest.mark.parametrize("scheme", [*SCHEMES, "muscl:superbee"])
def test_mass_and_triangle_are_kept_with_a_random_rate_at_each_interface(scheme):
    rng = np.random.default_rng(1)
    for trial in range(15):
        medium = fv.Medium(*map(by_edge, 10 ** rng.uniform(-1.5, 1, (3, 31))), absent=False)
        rho = rng.dirichlet([0.2] * 3, 32).T[:2]
        boundary = ["periodic", "wall", tuple(map(fv.Reservoir, rho.T[30:]))][trial % 3]
        problem = fv.Problem(medium, rho[:, :30], boundary=boundary, times=np.arange(9) / 200)
        with warnings.catch_warnings(action="ignore"):
            result = fv.solve(problem, cells=30, scheme=scheme, cfl=0.5, strict=False)
        assert min(result.rho.min(), 1 - result.rho.sum("species").max()) > -1e-14
        if trial % 3 < 2:
            assert abs(result.rho.mean("x").diff("time")).max() < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        WAVES.replace(model=SMOOTH, times=0.05),
        fv.Problem(fv.Medium(0.2, 0.2, SMOOTH.swap, absent=True), (0.3, 0.7), times=0.1),
    ],
)
def test_muscl_is_of_second_order(problem):
    study = fv.convergence(problem, cells=[100, 200], schemes=SCHEMES)
    assert (study.total_order[:, 1] > [0.9, 0.9, 1.9]).all()
    assert not study.is_doubtful.any() and "muscl" in study.reference


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["white", "black", "holes"])
def test_the_plain_tasep_at_a_bottleneck(missing):
    def rate(x):
        return 3 - 2 * np.exp(-(((x - 0.5) / 0.1) ** 2))

    rates = {"white": (0.3, rate, 1), "black": (rate, 0.3, 1), "holes": (0.2, 0.2, rate)}[missing]
    state = {"white": (0, 0.5), "black": (0.5, 0), "holes": (0.5, 0.5)}[missing]
    problem = fv.Problem(fv.Medium(*rates, absent=True), state, times=[19, 20])
    result = fv.solve(problem, cells=200, scheme="muscl").sel(time=[19, 20], x=slice(0.1, 0.9))
    # What moves right is dense on the left. Where only white moves, that is the holes.
    moving = 1 - result.rho[-1, 0] if missing == "black" else result.rho[-1, 1]
    expected = 0.5 + np.sign(0.5 - result.x) * np.sqrt(1 - 1 / rate(result.x)) / 2
    assert abs(moving - expected).median() < 1e-4
    for current in (fv.measured_currents(result).measured_current, fv.with_fields(result).current):
        assert abs(current).max("species").median() == pytest.approx(1 / 4, abs=1e-4)
    fv.solve(fv.Problem(problem.model, result, start=20, times=20.01, boundary="wall"))


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ENDS)
def test_users_functions_get_the_rates_of_each_interface(boundary):
    problem = WAVES.replace(model=SMOOTH, boundary=boundary, times=[0.05, 0.1])
    run = {"cells": 30, "scheme": "muscl"}
    ours = fv.solve(problem, limiter="minmod", **run)
    own = {"flux": lambda m, a, b: fv.godunov_flux(m, a, b), "limiter": lambda r: r.clip(0, 1)}
    assert_allclose(fv.solve(problem, **own, **run).height, ours.height, atol=1e-13)
    assert fv.distance(fv.solve(problem, flux=local_lax_friedrichs, **run), ours).max() < 0.01
    alone = fv.solve(problem.replace(times=[0.1]), limiter="minmod", **run)
    assert_array_equal(alone.rho[0], ours.rho[1])


@pytest.mark.parametrize("limiter", ["mc", "superbee", lambda r: (2 * r).clip(0, 2)])
@pytest.mark.parametrize("zone", ["0.25 < x < 0.75", "0.2531 < x < 0.7517", "x > 0.5"])
def test_no_limiter_holds_an_expansion_shock_where_the_rates_jump(zone, limiter):
    problem = fv.Problem(fv.Medium(1, 1, f"where({zone}, 0.4, 1)"), (0.3, 0.25), times=0.6)
    found = fv.solve(problem, cells=100, scheme="muscl", limiter=limiter)
    assert fv.distance(found, fv.solve(problem, cells=100), "height").max() < 2e-3


@pytest.mark.parametrize("size", [0.5, 1e-2, 1e-6])
def test_a_jump_of_any_size_is_told_from_smooth_rates(size):
    x = np.linspace(0, 1, 101)
    assert sloped_cells(1 + size * np.sin([2 * np.pi * x]), is_ring=True).all()
    jumping = 1 + size * np.array([(x > 0.305) + 0.1 * x])
    is_flat = sloped_cells(jumping, is_ring=False) == 0
    assert np.flatnonzero(is_flat).tolist() == [0, 28, 29, 30, 31, 32, 99]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_outflow_end_on_a_ramp_is_the_infinite_line(scheme):
    problem = fv.Problem(fv.Medium(0.7, "1 + x/2"), (0.2, 0.3), boundary="outflow", times=2)
    black = fv.solve(problem, scheme=scheme).rho.sel(time=2, species="black", x=slice(0, 0.2))
    assert black.mean() == pytest.approx(0.287, abs=2e-3)


@pytest.mark.parametrize("limiter", ["minmod", lambda r: r.clip(0, 1)])
def test_the_second_stage_reads_a_reservoir_at_the_end_of_the_step(limiter):
    filling = fv.Reservoir(fv.Formula(0, "20*t", "t"))
    medium = fv.Medium(1, "1 + x", absent=True)
    problem = fv.Problem(medium, (0, 0), boundary=(filling, "wall"), times=0.01)
    result = fv.solve(problem, cells=10, scheme="muscl", limiter=limiter, dt=0.01)
    # The trapezoidal rule for ρ(1 − ρ), from ρ = 0 to 0.2.
    assert result.height[-1, 1, 0] == pytest.approx(-0.01 * 0.16 / 2, rel=1e-6)


def test_a_flux_may_be_written_with_the_rates_themselves():
    def tasep(model, left, right):
        sent, taken = left[1].clip(max=0.5), right[1].clip(min=0.5)
        return 0 * sent, model.beta * np.minimum(sent * (1 - sent), taken * (1 - taken))

    problem = fv.Problem(fv.Medium(1, SMOOTH.beta, absent=True), (0, 0.4), times=0.3)
    assert_allclose(fv.solve(problem, flux=tasep, cells=40).rho, fv.solve(problem, cells=40).rho)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_mirror_image_gives_the_mirror_image(scheme):
    def run(sign):
        rates = [lambda x: 0.7 + 0.3 * np.sin(sign * 3 * x), lambda x: 1.2 - 0.5 * sign * x][::sign]
        medium = fv.Medium(*rates, lambda x: 1 + 0.2 * sign * x)
        ends = (fv.Reservoir((0.1, 0.6)[::sign]), "wall")[::sign]
        problem = fv.Problem(medium, (0.3, 0.2)[::sign], domain=(-1, 1), boundary=ends)
        return fv.solve(problem, cells=40, scheme=scheme).rho.values[:, ::sign, ::sign]

    assert_allclose(run(1), run(-1), atol=1e-12)


def bond_generator(rates, sites, left=None, right=None):
    """Edge j is the bond on the left of site j. The first closes a ring."""
    states, matrix = generator(0, 0, sites, left or {}, right or {})
    matrix = matrix - generator(0, 0, sites, {}, {})[1]  # which leaves the ends alone
    for k, state in enumerate(states):
        for j in range(0 if left is None else 1, sites):
            pairs = {(HOLE, WHITE): 0, (BLACK, HOLE): 1, (BLACK, WHITE): 2}
            if (kind := pairs.get((state[j - 1], state[j]))) is not None:
                after = list(state)
                after[j - 1], after[j] = state[j], state[j - 1]
                matrix[k, [states.index(tuple(after)), k]] += rates[kind, j], -rates[kind, j]
    return states, matrix


RANDOM = np.random.default_rng(2).uniform(0.2, 2.5, (3, 6))
ONE_SLOW_BOND = np.where(np.arange(6) == 2, 0.1, np.ones((3, 6)))


@pytest.mark.slow
@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize("rates", [RANDOM, ONE_SLOW_BOND])
def test_the_lattice_follows_the_matrix_exponential(rates, is_open):
    start, ends, boundary = (BLACK, BLACK, HOLE, WHITE, HOLE), (), "periodic"
    if is_open:
        boundary = fv.Reservoir((0.1, 0.6), deep=False), fv.Rates(2, 0.3, 1.1)
        ends = left_end(*(rates[::-1, 0] * (0.6, 0.6, 0.3))), right_end(2, 0.3, 1.1)
    medium = fv.Medium(*map(by_edge, rates), absent=True)
    problem = fv.Problem(medium, (0.3, 0.3), times=[0.3], boundary=boundary)
    result = fv.simulate(problem, configuration=start, replicas=20_000, seed=1, keep_replicas=True)
    white, black = result.rho_replicas.values[:, 0].astype(int).swapaxes(0, 1)
    counts = np.bincount((WHITE * white + BLACK * black) @ 3 ** np.arange(5)[::-1], minlength=243)
    for shift, agrees in ((0, True), (1, False)):
        states, matrix = bond_generator(np.roll(rates, shift, axis=1), 5, *ends)
        assert (p_value(counts, linalg.expm(1.5 * matrix)[states.index(start)]) > 1e-3) == agrees


def test_time_averages_have_the_null_vector():
    result = fv.stationary(fv.Medium(*map(by_edge, RANDOM)), counts=(1, 2, 2), duration=2e5, seed=1)
    states, law = stationary_law(*bond_generator(RANDOM, 5), counts=(1, 2))
    profile = np.array([law @ (states == species) for species in (WHITE, BLACK)])
    assert (abs(result.rho - profile) < 4 * result.rho_stderr).all()
    assert (abs(result.rho - [[0.2], [0.4]]) > 10 * result.rho_stderr).any()


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ENDS)
def test_the_lattice_follows_the_scheme_and_not_the_mean_rates(boundary):
    medium = fv.Medium("1 + x", "where(abs(x - 0.5) < 0.2, 0.5, 2)", "1.2 - 0.6*x")
    problem = fv.Problem(medium, (0.2, 0.3), boundary=boundary, times=0.5)
    lattice = fv.simulate(problem, sites=1500, cells=20, seed=1)
    assert fv.distance(lattice, fv.solve(problem, scheme="muscl"), "height").max() < 0.012
    mean = problem.replace(model=fv.Medium(1.5, 1.4, 0.9))
    assert fv.distance(lattice, fv.solve(mean), "height").max() > 0.03


def test_the_lattice_converges():
    problem = WAVES.replace(model=SMOOTH, times=0.2)
    study = fv.hydrodynamic_limit(problem, sites=[200, 800, 3200], seed=1)
    assert -0.6 < study.exponent < -0.4


def test_threads_executors_and_checkpoints_change_no_bit():
    problem, run = WAVES.replace(model=SMOOTH, boundary=ENDS[3]), {"sites": 1500, "seed": 1}
    expected = fv.simulate(problem, threads=1, **run)
    assert expected.deep_ends == "left"
    with ThreadPoolExecutor(3) as pool:
        assert fv.simulate(problem, executor=pool, checkpoint="kept", **run).identical(expected)
    assert fv.simulate(problem, checkpoint="kept", **run).identical(expected)
    with pytest.raises(ValueError, match="rates"):
        other = fv.Medium(SMOOTH.alpha, SMOOTH.beta, "1 - 0.29*sin(2*pi*x)")
        fv.simulate(problem.replace(model=other), checkpoint="kept", **run)


@pytest.mark.slow
def test_files_and_commands(capsys):
    problem = WAVES.replace(model=SMOOTH)
    assert parse_problem(problem_text(problem)).model == SMOOTH
    assert fv.load_problem("waves", beta="2*0.6", swap=1).model == WAVES.model
    line = ["solve", "waves", "--cells", "20", "--beta", "1 + x/2", "--swap", "2", "-o", "a.nc"]
    assert main(line) == 0
    stored = fv.load("a.nc")
    assert_allclose(stored.local_beta, 1 + stored.x / 2)
    assert fv.solve(fv.load_problem("a.nc"), cells=20).identical(stored)
    fv.save(stored, "a.csv")
    assert_allclose(fv.with_fields(fv.load("a.csv")).current, fv.with_fields(stored).current)
    assert main(["compare", "bottleneck", "--cells", "100", "--sites", "500", "--seed", "1"]) == 0
    assert main(["sweep", "bottleneck"]) == main(["exact", "bottleneck"]) == 1
    assert capsys.readouterr().err.count("use solve") == 2


def test_fields_have_the_rates_of_their_place_and_time():
    first = fv.solve(WAVES.replace(times=0.1), cells=20)
    later = fv.solve(fv.Problem(SMOOTH, first, start=0.1, times=[0.2]), cells=20)
    joined = xr.concat([first, later], "time", data_vars="all")
    fields = fv.with_fields(joined.sortby("x", ascending=False)).sortby("x")
    assert_allclose(fields.current[1], fv.with_fields(first).current[1])
    alpha, beta, swap = SMOOTH.rates(later.x[3])
    local = fv.Model(alpha / swap, beta / swap)
    assert_allclose(fields.current[2, :, 3], swap * local.currents(later.rho[0, :, 3]))
    assert_allclose(fields.speed[2, :, 3], swap * local.speeds(later.rho[0, :, 3]))
    (strip,) = fv.plot.profiles(joined, time=0.2).child_axes
    assert_allclose([line.get_ydata() for line in strip.lines], SMOOTH.rates(later.x))
    assert not fv.plot.profiles(joined, time=0.1).child_axes


@pytest.mark.parametrize(
    "call",
    [
        fv.exact,
        fv.track,
        fv.shocks,
        lambda problem: fv.sample(problem, 0.5),
        lambda problem: fv.solve(problem, scheme="hancock"),
        lambda problem: fv.solve(problem, scheme="rusanov"),
        lambda problem: fv.steady_state(problem.model, (0.1, 0.1), (0.2, 0.2)),
        lambda problem: fv.fluctuations(problem.model, (0.1, 0.1)),
        lambda problem: fv.solve_riemann(problem.model, (0.1, 0.1), (0.2, 0.2)),
        lambda problem: fv.snapshots(problem.model, "bw", times=1),
        lambda problem: fv.diagnostics(fv.solve(problem, cells=20)),
    ],
)
def test_what_needs_constant_rates_says_what_to_use(call):
    with pytest.raises(ValueError, match=r"use solve with godunov|was run in a Medium"):
        call(WAVES.replace(model=SMOOTH))


@pytest.mark.parametrize(
    ("beta", "message"),
    [
        ("x - 0.25", r"beta is -0\.25 at x = "),
        ("where(x > 0.5, 0, 1)", r"beta is 0 at x = 0\.500"),
        (lambda x: np.nan if x > 0.75 else 1, r"beta is nan at x = 0\.750"),
        (lambda x: np.random.default_rng().uniform(1, 2, np.shape(x)), "Draw random rates once"),
        ("1 + t", "beta = '1 \\+ t'"),
        (-1, "beta must be"),
    ],
)
def test_a_bad_rate_is_an_error_that_says_where(beta, message):
    with pytest.raises(ValueError, match=message):
        WAVES.replace(model=fv.Medium(1, beta))


def test_a_feature_that_the_grid_misses_gets_a_warning():
    narrow = fv.Medium(1, "1 - 0.8*exp(-((x - 0.303)/0.002)^2)")
    with pytest.warns(UserWarning, match=r"feature near x = 0\.30"):
        fv.solve(WAVES.replace(model=narrow, times=0.01), cells=100)
    fv.solve(WAVES.replace(model=narrow, times=0.01), cells=2000)
    fv.solve(WAVES.replace(model=fv.Medium(1, "where(x < 0.303, 1, 2)"), times=0.01), cells=10)


def run_briefly(method, medium, boundary="periodic", count=50):
    problem = fv.Problem(medium, (0.2, 0.3), boundary=boundary, times=1e-3)
    if method == "solve":
        return fv.solve(problem, cells=count)
    if method == "simulate":
        return fv.simulate(problem, sites=count, replicas=1, seed=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the run holds only")
        return fv.stationary(medium, counts=(10, 10, count - 20), boundary=boundary, duration=0.1)


@pytest.mark.parametrize("method", ["solve", "simulate", "stationary"])
def test_a_slow_zone_beside_a_larger_jump_gets_its_warning(method):
    beta = "where(x < 0.5, 120, where(0.5155 < x < 0.517, 35, 50))"
    with pytest.warns(UserWarning, match=r"beta has a feature near x = 0\.51[56]"):
        run_briefly(method, fv.Medium(1, beta))


@pytest.mark.parametrize("method", ["solve", "simulate"])
@pytest.mark.parametrize(
    ("name", "rate", "boundary"),
    [
        ("alpha", "(2 + tanh(20*(x - 0.5))) * where(0.503 < x < 0.517, 0.8, 1)", "wall"),
        ("swap", "where(0.505 < x < 0.519, 0.9, where(0.501 < x < 0.523, 1, 9))", "wall"),
        ("beta", "0.1 + abs(x - 0.5) - 0.03*exp(-((x - 0.51)/0.003)^2)", "periodic"),
        ("beta", "where(0.002 < x < 0.008, 0.9, where(x < 0.03, 1, 5))", "wall"),
        ("beta", "where(0.004 < x < 0.992, 1, 0.9)", "periodic"),
        ("beta", "where(x < 0.986, 1, 0.9)", "periodic"),
    ],
)
def test_a_slow_zone_is_found_on_slopes_in_wells_and_at_ends(method, name, rate, boundary):
    with pytest.warns(UserWarning, match=f"{name} has a feature"):
        run_briefly(method, fv.Medium(**{"alpha": 1, "beta": 1, name: rate}), boundary)


@pytest.mark.parametrize("boundary", ["periodic", "wall"])
def test_resolved_rates_and_a_rate_for_each_bond_get_no_warning(boundary):
    resolved = ["1 + x/2", "0.2 + abs(x - 0.41)", "where(0.5 < x < 0.545, 0.1, 1)"]
    resolved += ["1.2 - 0.9*exp(-((x - 0.5)/0.06)^2)", "1 - 0.9*cos(2*pi*(x - 0.015))"]
    tables = [np.random.default_rng(1).uniform(0.5, 1, 51), *(1 - np.eye(51)[[0, 25, 50]] / 2)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        for rate in resolved:
            run_briefly("solve", fv.Medium(1, rate), boundary)
        for rate in resolved + list(map(by_edge, tables)):
            run_briefly("simulate", fv.Medium(1, rate), boundary)
    assert [str(warning.message) for warning in caught] == []


def test_a_zero_means_what_it_means_at_constant_rates():
    def problem(absent, white=0.0):
        steps = fv.Steps([0.5], [(0, 0.6), (white, 0.3)])
        return fv.Problem(fv.Medium(1, "0.8 + x", absent=absent), steps, times=0.1)

    with pytest.warns(fv.AbsentSpeciesWarning, match="no white"):
        fv.solve(problem(None), cells=10)
    with pytest.raises(ValueError, match="use simulate"):
        fv.solve(problem(True, white=0.2))
    # The pile at a wall has no white, but the data had.
    sorted_out = fv.solve(
        problem(True).replace(initial=(0.2, 0.3), boundary="wall", times=9), cells=10
    )
    fv.solve(fv.Problem(problem(True).model, sorted_out, start=9, times=10), cells=10)


def test_half_a_word_settles_an_attempt_only_if_no_other_half_could_change_it():
    rng, sites = np.random.default_rng(3), 100_003
    rates = BondRates(*rng.choice([1e-9, 0.3, 0.7, 1.0], (3, sites + 1)))
    moves = bonds.tabulate(rates, make_schedule(rates, sites, "periodic", (1.0,)))
    slots, settled = np.uint32(sites), 0
    # Words just beside a threshold, and beside the next slot.
    for bond in rng.integers(sites - 1, size=300).tolist():
        for fraction in (*moves.thresholds[bond].tolist(), 2**63):
            top = ((bond << 63) + fraction) // sites // 2**31 + int(rng.choice([-2, -1, 0, 0, 1]))
            coarse = moves.coarse[top * sites >> 32]
            slot, tier = bonds._from_top_half(np.uint32(top), slots, coarse)
            for word in (top << 32, (top + 1 << 32) - 1) if slot < sites else ():
                place, rest = divmod(word * sites, 2**64)
                allowed = [rest // 2 < limit for limit in moves.thresholds[place].tolist()]
                assert (slot, tier) == (place, np.dot(allowed, [4, 8, 16]))
                settled += 1
    assert 500 < settled < 2000


@pytest.mark.parametrize("absent", [None, False, True])
@pytest.mark.parametrize(
    ("rates", "state"),
    [
        ((1, "0.1 - x/20"), (0, 0.4)),
        (("0.1 - x/20", 2), (0.4, 0)),
        ((1, 2, "0.1 - x/20"), (0.3, 0.7)),
    ],
)
def test_only_moves_that_can_happen_set_the_time_step(rates, state, absent):
    problem = fv.Problem(fv.Medium(*rates, absent=absent), state, boundary="wall", times=4)
    result = fv.solve(problem, cells=50)
    assert result.dt == pytest.approx(0.45 / 50 / 0.1)
    # A trace of every species brings all three rates into play.
    mixed = problem.replace(initial=np.array(state) * (1 - 3e-9) + 1e-9)
    with_trace = fv.solve(mixed.replace(model=fv.Medium(*rates, absent=False)), cells=50)
    assert with_trace.steps > 9 * result.steps
    assert_allclose(fv.solve(problem, cells=50, dt=with_trace.dt).rho, with_trace.rho, atol=1e-5)
    assert fv.distance(result, with_trace).max() < 3e-3


def test_a_trace_that_holds_up_the_rest_or_a_species_that_comes_in_keeps_the_short_step():
    held = fv.Problem(fv.Medium(1, "0.5 - x/20", 0.1, absent=False), (0, 0.4), times=0.1)
    ends = "wall", fv.Reservoir((0.1, 0.4))
    for problem in (held, held.replace(model=fv.Medium(1, "0.1 - x/20"), boundary=ends)):
        assert fv.solve(problem, cells=50).dt == pytest.approx(0.45 / 50)
