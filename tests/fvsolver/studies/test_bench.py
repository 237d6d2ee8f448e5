"""A fair bench: a part of the domain, schemes that fail, and run times."""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.cli import main

WAVES = fv.load_problem("waves")
EARLY = WAVES.replace(times=0.05)
pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def central(model, left, right, viscosity=1.2):
    return (model.currents(left) + model.currents(right) - viscosity * (right - left)) / 2


def fails_when_fine(problem, cells):
    return fv.solve(problem, cells=cells) if cells < 20 else 1 / 0


@pytest.mark.parametrize("where", [(1, 1.5), lambda x: abs(x - 1.25) < 0.25, lambda x: 1 < x < 1.5])
def test_each_norm_over_a_part(where):
    problem, rho = WAVES.replace(domain=(0, 2)), np.zeros((2, 8))
    other = rho + np.array([0.5, 0, 0, 0, 0.1, -0.3, 0, 0.7])
    a, b = fv.as_result(problem, rho), fv.as_result(problem, other.repeat(3, axis=1))
    expected = {"l1": 0.1, "l2": 0.025**0.5, "max": 0.3, "height": 0.15}
    for norm, value in expected.items():
        assert_allclose(fv.distance(a, b, norm, where=where), value)


@pytest.mark.parametrize("cells", [3, 7, 10, 50])
@pytest.mark.parametrize("as_function", [False, True])
def test_a_part_is_the_same_on_every_grid(cells, as_function):
    a, b = (fv.as_result(WAVES, np.full((2, cells), rho)) for rho in (0.1, 0.4))
    where = (lambda x: (x > 0.05) & (x < 0.25)) if as_function else (0.05, 0.25)
    expected = {"l1": 0.3 * 0.2, "l2": 0.3 * 0.2**0.5, "max": 0.3, "height": 0.3 * 0.25}
    for norm, value in expected.items():
        allowed = 0.3 / 64 / cells if as_function else 1e-7
        assert_allclose(fv.distance(a, b, norm, where=where), value, atol=1.2 * allowed)


def test_a_part_that_cuts_cells_leaves_the_order_as_it_is():
    grids = {"cells": [50, 100], "schemes": "godunov", "repeats": 1}
    study = fv.convergence(WAVES.replace(times=0.1), where=(0.05, 0.25), **grids)
    assert study.total_order[0, 1] == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ((0.9, 0.1), "seam"),
        ((2, 3), "none of the 10 cells"),
        ((0.1, np.nan), "left < right"),
        (0.5, "an interval"),
        ([False, True], "an interval"),
        (lambda x: x, "a boolean for each"),
        (lambda x: 1, "a boolean for each"),
    ],
)
def test_a_bad_part_is_refused(where, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fv.convergence(WAVES, cells=10, where=where)


@pytest.mark.slow
@pytest.mark.parametrize("where", [(0.05, 0.25), (0.45, 0.65)], ids=["ahead", "behind a shock"])
def test_hancock_keeps_its_order_between_shocks(where):
    study = fv.convergence(WAVES, cells=[400, 800], schemes="hancock", where=where)
    assert study.total_order[0, 1] == pytest.approx(2, abs=0.05)


def test_a_finer_grid_is_judged_only_where_it_measures():
    ends = fv.Reservoir((0.1, 0.1)), fv.Reservoir((0.1, 0.8))
    problem = EARLY.replace(boundary=ends)
    study = fv.convergence(problem, cells=[20, 40], schemes="hancock", where=(0.3, 0.7))
    assert not study.is_doubtful.any() and study.total_order[0, 1] > 1.7


@pytest.mark.slow
def test_the_command_takes_a_part_and_the_columns_of_files(capsys):
    for cells in (10, 20):
        run = fv.solve(WAVES, cells=cells).rho[-1]
        np.savetxt(f"{cells}.dat", np.transpose([0 * run.x, run.x, run[1], 1 + run.x, run[0]]))
    command = "converge waves --files 10.dat 20.dat --columns 1,4,2 --where 0.05,0.25 -o a.nc"
    assert main(command.split()) == 0
    assert "0.05 <= x <= 0.25" in capsys.readouterr().out
    assert main(command.split()[:4]) == 1 and "--columns 0,1,2" in capsys.readouterr().err
    expected = fv.convergence(WAVES, cells=[10, 20], schemes="godunov", where=(0.05, 0.25))
    assert_allclose(fv.load("a.nc").error, expected.error, rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nc", "csv"])
def test_a_scheme_that_fails_costs_only_its_own_rows(suffix):
    schemes = {"ours": "godunov", "mine": fails_when_fine, "unstable": {"cfl": 3}}
    with pytest.warns(
        fv.SweepWarning, match="'(mine' failed on 20|unstable' failed on 10, 20) cells"
    ):
        study = fv.convergence(EARLY, cells=[10, 20], schemes=schemes)
    fv.save(study, f"study.{suffix}")
    for found in (study, fv.load(f"study.{suffix}").sel(scheme=list(schemes))):
        assert found.total_error.isnull().values.tolist() == [[0, 0], [0, 1], [1, 1]]
        assert found.failure.sel(scheme="mine").values.tolist() == [
            "",
            "ZeroDivisionError: division by zero",
        ]
        assert "mine failed: ZeroDivisionError" in str(found)
    with pytest.raises(ZeroDivisionError):
        fv.convergence(EARLY, cells=20, schemes=fails_when_fine)


@pytest.mark.filterwarnings("ignore::fvsolver.SweepWarning")
def test_a_sweep_keeps_the_failures_of_its_studies_beside_its_own():
    def study(alpha):
        problem = EARLY.replace(model=fv.Model(alpha, 1))
        return fv.convergence(problem, cells=[10, 20], schemes=fails_when_fine)

    failure = fv.sweep(study, alpha=[1, -1]).failure.squeeze().transpose("alpha", "cells")
    assert [[text[:4] for text in row] for row in failure.values] == [["", "Zero"], ["Valu"] * 2]


@pytest.mark.parametrize("boundary", ["periodic", "outflow"])
def test_a_users_flux_sees_only_the_users_problem(boundary):
    def flux(model, left, right):
        assert left.shape == (2, 31) and np.ptp(left) > 0.1
        return central(model, left, right)

    study = fv.convergence(EARLY.replace(boundary=boundary), cells=30, schemes=[{"flux": flux}])
    assert study.error.notnull().all()


def test_functions_of_one_name_get_labels_of_their_own():
    fluxes = [partial(central, viscosity=v) for v in (1.2, 1.3)]
    fluxes += [lambda *states: central(*states), lambda *states: central(*states)]
    study = fv.convergence(EARLY, cells=9, schemes=[{"flux": flux} for flux in fluxes])
    labels = ["central(viscosity=1.2)", "central(viscosity=1.3)", "own 1", "own 2"]
    assert study.scheme.values.tolist() == labels


def test_a_short_run_counts_with_its_best_time(monkeypatch):
    def solver(problem, cells):
        now[0] += costs.pop(0)
        return problem.cell_averages(cells)

    now, costs = [0.0], [0.1, 0.01, 0.02, 7.0, 5.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    for expected in (0.01, 7.0):
        assert fv.convergence(EARLY, cells=9, schemes=solver).seconds.item() == pytest.approx(
            expected
        )
    assert costs == [5.0]


@pytest.mark.parametrize("as_flux", [False, True])
def test_compiling_is_not_timed_even_in_a_single_run(monkeypatch, as_flux):
    def work():
        now[0] += 0.5
        with global_compiler_lock:  # as numba takes it, again for each function that is called
            now[0] += 7
            with global_compiler_lock:
                now[0] += 9

    def solver(problem, cells):
        work()
        return problem.cell_averages(cells)

    def flux(*states):
        if not now[0]:
            work()
        return central(*states)

    now = [0.0]
    monkeypatch.setattr(time, "thread_time" if as_flux else "perf_counter", lambda: now[0])
    schemes = [{"flux": flux} if as_flux else solver]
    assert fv.convergence(EARLY, cells=9, schemes=schemes, repeats=1).seconds.item() == 0.5


def test_repeats_change_no_error_and_a_kept_result_is_not_timed(monkeypatch):
    def in_place(problem, cells):
        arrays[cells][:] = fv.solve(problem.replace(initial=arrays[cells]), cells=cells).rho[-1]
        return tuple(arrays[cells])

    def keeping(problem, cells):
        now[0] += 0.1 * (cells not in kept)
        return kept.setdefault(cells, problem.cell_averages(cells))

    now, kept, arrays = [0.0], {}, {cells: EARLY.cell_averages(cells) for cells in (8, 16)}
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    study = fv.convergence(EARLY, cells=[8, 16], schemes=["godunov", in_place, keeping])
    assert_allclose(study.error.sel(scheme="in_place"), study.error.sel(scheme="godunov"))
    assert_allclose(study.seconds.sel(scheme="keeping"), 0.1)


def test_tables_and_pictures_say_what_ran_in_numpy():
    schemes = {"a": "muscl", "b": {"flux": central}, "c": {"scheme": "muscl", "keep_box": False}}
    study = fv.convergence(EARLY, cells=[8, 16], schemes=schemes)
    assert study.in_numpy.all("cells").values.tolist() == [False, True, True]
    fv.save(study, "table.md")
    for text in (str(study), study.to_latex(), Path("table.md").read_text("utf-8")):
        assert "b, c ran in NumPy" in text and "flux=" not in text
    assert "NumPy" not in str(study.drop_vars("seconds")) + str(study.sel(scheme="a"))
    assert (
        fv.plot.efficiency(study)
        .get_legend()
        .get_title()
        .get_text()
        .startswith("b, c ran in NumPy")
    )


@pytest.mark.parametrize("between", ["# t = 0.6\n", "\n", "", "x white black\n"])
@pytest.mark.parametrize("cells", [4, 9])
@pytest.mark.parametrize("read", [fv.read_profile, partial(fv.as_result, WAVES)])
def test_a_second_block_in_a_table_is_named(between, cells, read):
    first, second = ("".join(f"{(k + 0.5) / n} 0.2 0.3\n" for k in range(n)) for n in (4, cells))
    Path("blocks.dat").write_text(f"x white black\n{first}{between}{second}")
    with pytest.raises(ValueError, match=r"line [67]: .*a second block"):
        read("blocks.dat")


@pytest.mark.parametrize("form", [".8g", ".9g", ".8e", ".12f"])
def test_a_column_of_times_in_single_precision(form):
    times = [format(float(np.float32(t)), form) for t in (0.3, 0.6)]
    rows = [f"{t},{x},{k / 4},0.3" for k, t in enumerate(times) for x in (0.25, 0.75)]
    Path("single.csv").write_text("\n".join(["time,x,white,black", *rows]))
    assert fv.read_profile("single.csv", time=0.6)(0.5)[0] == 0.25
    assert fv.as_result(WAVES, "single.csv").time.values.tolist() == [0.3, 0.6]
    with pytest.raises(ValueError, match="no time"):
        fv.read_profile("single.csv", time=0.600001)


@pytest.mark.parametrize("method", [fv.exact, fv.shocks])
def test_ends_with_rates_are_sent_to_the_lattice(method):
    with pytest.raises(ValueError, match="use simulate"):
        method(WAVES.replace(boundary=(fv.Rates(1, 1, 1), "wall")))
