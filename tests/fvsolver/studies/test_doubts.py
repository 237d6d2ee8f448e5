"""Errors and orders that are not the scheme's own must be marked, and no others."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver.cli import main
from fvsolver.problems.profiles import Profile

pytestmark = [
    pytest.mark.usefixtures("in_scratch_folder"),
    pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning"),
]
WAVES = fv.load_problem("waves")
SMOOTH = WAVES.replace(times=0.1)
GRIDS = {"cells": [25, 100, 400], "norm": ["l1", "max", "height"]}
STATES = (0, 0.9), (0.1, 0.2)
ABSENT = fv.Problem(
    fv.Model(0.7, 2, absent=True), fv.Steps([0], STATES), domain=(-3, 3), boundary="outflow"
)


def run(line):
    assert main(line.split()) == 0


def weno(problem, cells):
    return fv.solve(problem, cells=cells, scheme="weno5")


def written(result, form="%.17g", header="", kind=float):
    name = f"{result.x.size}.dat"
    np.savetxt(name, np.column_stack([result.x, *result.rho[-1].astype(kind)]), form, header=header)
    return name


def riemann(problem, cells):
    edges, time = problem.edges(cells), problem.times[-1]
    heights = time * fv.solve_riemann(problem.model, *problem.initial.states).heights(edges / time)
    return np.diff(heights) / np.diff(edges)


def crossed(draw, study):
    lines = draw(study, ax=Figure().subplots()).lines
    return [x for line in lines if line.get_label() == "doubtful" for x in line.get_xdata()]


def assert_marks_what_has_changed(study, clean):
    """`clean` is the same study, without the cause of doubt."""
    for name, mark in (
        ("error", study.is_doubtful),
        ("total_error", study.total_error_is_doubtful),
    ):
        change = abs(study[name] / clean[name] - 1)
        assert change.where(~mark, 0).max() < 0.05
        assert change.where(mark, 1).min() > 1e-5
    assert abs(study.order - clean.order).where(~study.order_is_doubtful).fillna(0).max() < 0.1


@pytest.fixture(scope="module")
def clean():
    return fv.convergence(SMOOTH, schemes={"mine": weno}, **GRIDS)


@pytest.mark.slow
@pytest.mark.parametrize(
    "lose",
    [
        lambda found: written(found, "%g"),
        lambda found: written(found, "%.4f"),
        lambda found: written(found, "%.8e"),
        lambda found: written(found, ["%.6f", "%.15f", "%.6f"]),
        lambda found: written(found, "%.9g", kind=np.float32),
        lambda found: found.rho.values[-1].astype(np.float32),
        lambda found: found.astype(np.float32).sortby("species"),
    ],
)
def test_errors_at_the_round_off_of_the_digits_kept_are_marked(lose, clean):
    with pytest.warns(UserWarning, match="rounding matters"):
        study = fv.convergence(SMOOTH, schemes={"mine": lambda p, n: lose(weno(p, n))}, **GRIDS)
    assert_marks_what_has_changed(study, clean)


@pytest.mark.slow
def test_marks_show_in_every_table_and_picture(capsys):
    files = [written(weno(SMOOTH, cells), "%g") for cells in (25, 200, 400)]
    with warnings.catch_warnings(action="default"):
        assert (
            main(["converge", "waves", "--time", "0.1", "--files", *files, "-o", "study.nc"]) == 0
        )
    study = fv.load("study.nc")
    tables = (capsys.readouterr().out, 3), (study.to_markdown(), 4), (study.to_latex(), 5)
    for text, first in tables:
        assert [row.count("*") for row in text.splitlines()[first : first + 3]] == [0, 6, 6]
    assert crossed(fv.plot.convergence, study) == [200, 400]
    assert crossed(fv.plot.convergence, study.sel(species="black", cells=200)) == [200]
    assert study.sum("species").order_is_doubtful.equals(study.total_order_is_doubtful)


def test_a_domain_far_from_zero_is_marked_as_rounding():
    knots = np.linspace(0, 1, 2**14 + 1)  # which stay exact when they are moved
    rho = SMOOTH.profile(knots)

    def study_at(left):
        line = Profile(left + knots, rho[:, :-1], rho[:, 1:])
        problem = SMOOTH.replace(initial=line, domain=(left, left + 1))
        return fv.convergence(problem, schemes="weno5", **GRIDS)

    with pytest.warns(UserWarning, match="rounding matters"):
        far = study_at(1e6)
    assert_marks_what_has_changed(far, study_at(0))


@pytest.mark.slow
def test_ordinary_studies_have_no_marks(clean):
    def short(problem, cells):
        return written(fv.solve(problem, cells=cells), "%g")

    tasep = fv.Problem(
        fv.Model(1, 2, True), lambda x: (0, 0.4 + np.sin(2 * np.pi * x) / 5), times=0.05
    )
    studies = [
        fv.convergence(p, cells=[50, 100], schemes=["weno5", short]) for p in (SMOOTH, tasep)
    ]
    for study in (
        *studies,
        clean.sel(norm="l1"),
        fv.hydrodynamic_limit(WAVES, sites=[50, 99], seed=1),
    ):
        assert not study.is_doubtful.any() and "*" not in str(study)


def test_a_species_that_stays_constant_does_not_mark_the_sum():
    problem = fv.Problem(
        fv.Model(1, 1), lambda x: (0.2, 0.4 + np.sin(2 * np.pi * x) / 5), times=0.1
    )
    study = fv.convergence(
        problem, cells=[20, 40], schemes=lambda p, n: written(weno(p, n), "%.12g")
    )
    assert study.is_doubtful.all("cells").values.tolist() == [[True, False]]
    assert not study.total_error_is_doubtful.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        ABSENT,
        ABSENT.replace(initial=fv.Steps([0], [(0, 0.3), (0.1, 0.2)])),
        ABSENT.replace(model=fv.Model(0.7, 1.2), initial=fv.Steps([0], [(0.2, 0.1), (0.5, 0.4)])),
        fv.Problem(
            fv.Model(35, 0.023, absent=False),
            fv.Steps([0], [(0.023, 2e-14), (1, 0)]),
            domain=(-1, 1),
            boundary="outflow",
            times=0.025,
        ),
    ],
)
def test_a_solver_that_is_exact_measures_the_references_own_error(problem):
    schemes = {"exact": riemann, "first order": lambda p, n: riemann(p, n) + 0.3 / n}
    with warnings.catch_warnings(action="ignore"):
        study = fv.convergence(problem, cells=[40, 160], schemes=schemes)
    assert (study.error.sel(scheme="exact") <= 2 * study.reference_error).all()
    assert study.total_error_is_doubtful.values.tolist() == [[True, True], [False, False]]


@pytest.mark.filterwarnings("ignore:.*matters in")
def test_heights_are_measured_against_fronts_on_a_single_cell():
    study = fv.convergence(ABSENT, cells=1, norm="height", schemes=fv.Problem.cell_averages)
    assert study.reference == "front tracking" and (study.reference_error < 1e-4).all()


@pytest.mark.slow
def test_compare_measures_track_against_a_finer_track(capsys):
    Path("absent.toml").write_text(fv.reading.problem_text(ABSENT))
    assert (
        main(
            [
                "compare",
                "absent.toml",
                "--cells",
                "400",
                "--sites",
                "100",
                "--seed",
                "1",
                "-o",
                "all.nc",
            ]
        )
        == 0
    )
    found = fv.load("all.nc").sel({"method": "track"})
    truth = 6 * abs(fv.track(ABSENT, cells=400).rho[-1] - riemann(ABSENT, 400)).mean("x")
    assert (found.error > 0).all() and (abs(found.error - truth) < found.reference_error).all()
    rows = [row for row in capsys.readouterr().out.splitlines() if row.startswith(("track", "lat"))]
    assert ["*" in row for row in rows] == [True, False]


def test_sweep_marks_an_error_that_is_only_rounding(capsys):
    Path("flat.toml").write_text(fv.reading.problem_text(fv.Problem(WAVES.model, (0.2, 0.3))))
    assert (
        main(
            [
                "sweep",
                "flat.toml",
                "--alphas",
                "1",
                "--betas",
                "1",
                "--cells",
                "9",
                "--sites",
                "50",
                "-o",
                "s.nc",
            ]
        )
        == 0
    )
    assert ["*" in word for word in capsys.readouterr().out.splitlines()[3].split()[2:]] == [1, 0]
    assert fv.load("s.nc").is_doubtful.all("species").values.ravel().tolist() == [True, False]


@pytest.mark.slow
@pytest.mark.parametrize("is_open", [False, True])
def test_a_given_reference_has_its_own_error(is_open):
    line = fv.load_problem("fan-shock")
    ends = tuple(map(fv.Reservoir, line.initial.states))
    problem, given = line.replace(boundary=ends) if is_open else line, fv.solve(line, cells=40)
    truth = 2 * abs(given.rho[-1].coarsen(x=2).mean() - riemann(line, 20)).mean("x")
    with pytest.warns(UserWarning, match="reference's own error matters"):
        study = fv.convergence(problem, cells=[20], schemes="godunov", reference=given)
    assert_allclose(study.reference_error[0], truth, rtol=0.25)
    assert study.is_doubtful.all()
    with pytest.warns(UserWarning, match="reference's own error matters"):
        limit = fv.hydrodynamic_limit(problem, sites=[200, 2000], seed=1, reference=given)
    assert limit.exponent_is_doubtful and "*, 95% interval" in str(limit)
    assert 2000 in crossed(fv.plot.limit, limit)


def test_a_reference_that_cannot_be_checked_says_so():
    rates = WAVES.replace(boundary=(fv.Rates(0.1, 0.2, 0.3), "wall"))
    with pytest.warns(UserWarning, match="reference_error is NaN"):
        study = fv.hydrodynamic_limit(rates, sites=[50, 99], seed=1, reference=fv.solve(WAVES))
    assert study.reference_error.isnull().all()


def test_a_sweep_may_hold_older_studies_that_have_fewer_marks():
    study = fv.convergence(fv.Problem(WAVES.model, (0.2, 0.3)), cells=[5], schemes="godunov")
    older = study[["error", "order", "total_error", "total_order", "seconds"]]
    studies = older, older.assign(is_doubtful=study.is_doubtful), study
    fv.save(fv.sweep(lambda k: studies[k], k=range(3)), "all.md")
    rows = Path("all.md").read_text().splitlines()
    assert [row.count("*") for row in rows if "godunov" in row] == [0, 3, 3]


THIRD = WAVES.replace(times=[0, 0.1, 1 / 3])
RUN = fv.solve(THIRD, cells=8)


@pytest.mark.parametrize(
    "header",
    [
        "t = 0.334",
        "t = 0",
        "t=1",
        "t = 0.100",
        "step 12, dt = 0.01, Time: 3.340D-01",
        "time (s) 0,3300",
        "t_end = 0.3333, reached t = 0.3351",
    ],
)
def test_a_table_that_states_another_time_gets_a_warning(header):
    with pytest.warns(UserWarning, match="8.dat states t = "):
        fv.as_result(THIRD, written(RUN, header=header))


@pytest.mark.parametrize(
    "header",
    [
        "t = 0.3",
        "time = 3.3333E-01, dt = 0.01, cpu time = 2.5, time step 12",
        "from t = 0 to t = 0.333333343",
        'Time: 12:30:05, T="8 cells"',
    ],
)
def test_a_rounded_time_and_other_clocks_are_fine(header):
    assert fv.as_result(THIRD, written(RUN, header=header)).time == 1 / 3


def test_times_in_columns_and_labels():
    table = RUN.rho.to_dataset("species").to_dataframe()
    table.to_csv("short.csv", float_format="%.4f")
    assert_array_equal(fv.as_result(THIRD, "short.csv").time, THIRD.times)
    assert fv.as_result(WAVES.replace(times=0.3335), "short.csv").time[-1] == 0.3333
    bare = RUN.rho.isel(time=-1, drop=True)
    for rho in (bare.assign_attrs(t=0.34), xr.DataArray(bare.values, {"time": 0.34})):
        with pytest.warns(UserWarning, match="states t = 0.34"):
            fv.as_result(THIRD, rho)


def test_the_error_of_fitting_the_data_counts_as_the_references():
    problem = SMOOTH.replace(
        initial=lambda x: (0.2, 0.3 + 0.2 * np.sin(80 * np.pi * x)), times=1e-30
    )
    with pytest.warns(UserWarning):
        study = fv.convergence(problem, cells=67, schemes="godunov", repeats=1).sel(species="black")
    # Nothing has moved, so the scheme is right and all of the error is the fit's.
    assert study.error.item() > 100 * study.rounding_error.item()
    assert study.reference_error.item() / study.error.item() == pytest.approx(1, abs=0.5)
