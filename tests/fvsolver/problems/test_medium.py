"""A `Medium` as users meet it: in files and fields, and by its errors and warnings."""

import warnings

import numpy as np
import pytest
import xarray as xr
from media import SMOOTH, by_edge
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.cli import main
from fvsolver.reading import parse_problem, problem_text

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
WAVES = fv.load_problem("waves")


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
