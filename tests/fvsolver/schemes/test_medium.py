"""The schemes where rates vary in space, against closed forms and constant rates."""

import warnings

import numpy as np
import pytest
from media import ENDS, SMOOTH, TIDE, by_edge
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver.schemes.rate_jumps import sloped_cells

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
WAVES = fv.load_problem("waves")

SCHEMES = ["godunov", "lax-friedrichs", "muscl"]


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
