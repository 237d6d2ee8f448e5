"""Going on from a result: its clock, its ends, and its data."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver import Rates, Reservoir
from fvsolver.cli import main
from fvsolver.reading import parse_problem, problem_text

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
WAVES = fv.load_problem("waves")
MODEL = WAVES.model
FORCING = Reservoir(fv.Formula(0.1, "0.3 + 0.25*sin(6*t)", "t"))
FORCED = fv.Problem(MODEL, (0.2, 0.2), boundary=(FORCING, "outflow"), times=[0, 0.5, 1])


@pytest.mark.parametrize("scheme", ["godunov", "muscl"])
def test_a_forced_run_in_two_parts_is_the_unbroken_one(scheme):
    whole = fv.solve(FORCED, scheme=scheme)
    fv.save(whole.sel(time=[0, 0.5]), "HALF.NC")
    rest = fv.solve(fv.Problem(MODEL, "HALF.NC", start=0.5, times=1), scheme=scheme)
    assert rest.time.values.tolist() == [0.5, 1]
    assert fv.distance(rest, whole).max() < 1e-4
    assert fv.distance(rest, whole, "height").max() < 1e-4
    joined = xr.concat([whole.sel(time=[0, 0.5]), rest], "time")
    assert fv.distance(joined, whole).sizes["time"] == 3
    assert fv.distance(joined, whole, "height").max() < 1e-4
    with pytest.warns(UserWarning, match="count from t = 0.5"):
        fv.distance(rest.sel(time=1), whole, "height")


def test_a_clock_that_starts_again_gets_a_warning_unless_it_is_asked_for():
    half = fv.solve(FORCED.replace(times=0.5), cells=50)
    for make in (lambda: fv.Problem(MODEL, half), lambda: FORCED.replace(initial=half)):
        with pytest.warns(UserWarning, match="start=0.5"):
            problem = make()
        problem.replace(times=2)
    fv.Problem(MODEL, half, start=0)
    fv.Problem(MODEL, half, boundary="wall")


@pytest.mark.parametrize(
    "method",
    [
        lambda p: fv.solve(p, cells=20, pad=True),
        lambda p: fv.exact(p, cells=20),
        lambda p: fv.simulate(p, sites=100, seed=1),
    ],
)
@pytest.mark.parametrize("start", [-4, 2**20])
def test_without_forcing_the_clock_only_labels_the_times(method, start):
    base = WAVES.replace(boundary="outflow", times=[0, 0.25])
    result = method(base.replace(start=start, times=start + 0.25))
    assert result.time.values.tolist() == [start, start + 0.25]
    assert_array_equal(result.height, method(base).height)


@pytest.mark.slow
def test_the_lattice_and_the_studies_read_reservoirs_on_the_clock():
    def later(t):
        assert np.min(t) >= 8
        return FORCING.state(t - 8)

    base = FORCED.replace(times=0.5)
    shifted = base.replace(boundary=(Reservoir(later), "outflow"), start=8, times=8.5)
    for method in (
        lambda p: fv.simulate(p, sites=200, seed=1).rho,
        lambda p: fv.convergence(p, cells=[10, 20], schemes="godunov", pad=True).error,
    ):
        assert_allclose(method(shifted), method(base), atol=1e-12)


def test_files_and_commands_carry_the_clock(capsys):
    problem = FORCED.replace(start=0.5, times=1)
    assert parse_problem(problem_text(problem)).times == (0.5, 1)
    for initial in ((0.2, 0.2), lambda x: (0.2, 0.2)):
        result = fv.solve(problem.replace(initial=initial), cells=20)
        fv.save(result, "run.nc")
        assert fv.solve(fv.load_problem("run.nc"), cells=20).equals(result)
    Path("on.toml").write_text('alpha = 1\nbeta = 1\nstart = 1\n[initial]\nfile = "run.nc"')
    assert fv.load_problem("on.toml", times=2).boundary == FORCED.boundary
    assert main(["solve", "waves", "--start", "2", "--time", "3", "--cells", "4"]) == 0
    assert [row.split()[0] for row in capsys.readouterr().out.splitlines()[-2:]] == ["2", "3"]


def test_times_before_the_start_are_refused_unless_by_rounding():
    with pytest.raises(ValueError, match=r"not before start = 0\.5.*got 0\.0"):
        WAVES.replace(start=0.5)
    with pytest.raises(ValueError, match="give times="):
        fv.Problem(MODEL, (0, 0), start=1)
    with pytest.raises(ValueError, match="start must be finite"):
        WAVES.replace(start=np.nan)
    assert WAVES.replace(start=0.1 + 0.2, times=[0.3, 1]).elapsed == (0, 0.7)


def test_a_checkpoint_with_another_start_is_refused():
    run = {"sites": 20, "seed": 1, "checkpoint": "run.npz"}
    fv.simulate(WAVES.replace(times=[1]), **run)
    with pytest.raises(ValueError, match="another start"):
        fv.simulate(WAVES.replace(times=[1], start=0.5), **run)


@pytest.mark.slow
@pytest.mark.parametrize(
    "boundary",
    [
        "wall",
        "outflow",
        ("wall", Reservoir((1e-5, 1 / 3))),
        (Rates(1e-7, 0.5, 2), "outflow"),
    ],
)
def test_the_ends_are_kept(boundary):
    result = fv.simulate(WAVES.replace(boundary=boundary), sites=20, trace=True)
    fv.save(result, "run.nc")
    for initial in (result, result.rho, "run.nc"):
        assert fv.Problem(MODEL, initial).boundary == boundary
    assert fv.Problem(MODEL, result, boundary="periodic").boundary == "periodic"


def test_a_reservoir_that_was_a_python_function_must_be_given_again():
    ends = Reservoir(lambda t: (0.1, 0.2)), "wall"
    result = fv.solve(WAVES.replace(boundary=ends), cells=9)
    with pytest.raises(ValueError, match="give it again as boundary="):
        fv.Problem(MODEL, result)


def test_a_problem_never_changes():
    result = fv.solve(WAVES, cells=4)
    rho, frame = result.rho.values[-1].copy(), result.rho[-1].to_pandas().copy()
    profile = fv.Profile.from_averages(result.x_edge.values.copy(), rho.copy())
    problems = [fv.Problem(MODEL, initial) for initial in (result, result.rho, frame, profile)]
    result.rho[...] = frame.iloc[:] = profile.start[:] = 0
    for problem in problems:
        for same in (problem, problem.replace(times=2), problem.replace(boundary="wall")):
            assert_allclose(same.cell_averages(4), rho)


def pulsed(begin, width, vectorised):
    def state(t):
        is_on = (begin <= t) & (t < begin + width) if vectorised else begin <= t < begin + width
        return 0.1, 0.1 + 0.3 * t + 0.3 * is_on

    return fv.Problem(MODEL, (0.1, 0.1), boundary=("wall", Reservoir(state)), times=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("vectorised", [True, False])
@pytest.mark.parametrize("begin", [0, 0.1, 0.1499, 0.2031])
def test_a_pulse_shorter_than_a_step_gets_a_warning(begin, vectorised):
    for width in (1e-4, 0.007):
        with pytest.warns(UserWarning, match="right reservoir has a pulse") as caught:
            fv.solve(pulsed(begin, width, vectorised), cells=50)
        assert float(str(caught[0].message).split()[9]) == pytest.approx(begin, abs=1e-3)
    fv.solve(pulsed(begin, 0.007, vectorised), cells=2000)


def test_a_run_of_a_few_steps_tells_a_pulse_from_a_slope():
    with pytest.warns(UserWarning, match="pulse"):
        fv.solve(pulsed(0.02, 0.005, True).replace(times=0.1), cells=50)
    fv.solve(pulsed(9, 0.005, True).replace(times=0.1), cells=50)


@pytest.mark.parametrize("cells", [10, 40, 80])
def test_a_smooth_reservoir_is_no_pulse_wherever_the_run_ends(cells):
    for phase in np.linspace(0, 2 * np.pi, 12):
        tide = Reservoir(
            lambda t, at=phase: (0.1, 0.4 + 0.2 * np.sin(5 * t + at) + 0.1 * t * at / 7)
        )
        fv.solve(fv.Problem(MODEL, (0.1, 0.4), boundary=(tide, "wall"), times=1), cells=cells)


def test_a_pulse_shorter_than_a_slice_of_the_lattice_gets_a_warning():
    with pytest.warns(UserWarning, match="pulse near t = 0.2"):
        fv.simulate(pulsed(0.2, 1e-4, True), sites=20)
