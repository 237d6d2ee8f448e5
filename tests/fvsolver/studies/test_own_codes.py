"""Other people's results in our studies, and studies in other people's papers."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
from fvsolver.cli import main
from fvsolver.studies import approximations

pytestmark = [
    pytest.mark.usefixtures("in_scratch_folder"),
    pytest.mark.filterwarnings("error::UserWarning"),
]
WAVES = fv.load_problem("waves")
RUN = fv.solve(WAVES, cells=12)
# A reservoir at the state that is there anyway changes nothing, but leaves no exact solution.
LINE = fv.load_problem("fan-shock")
OPEN = LINE.replace(boundary=tuple(map(fv.Reservoir, LINE.initial.states)))


def write_table(name, result, form="%.17g"):
    np.savetxt(name, np.column_stack([result.x, *result.rho[-1]]), form)
    return name


def test_arrays_labels_and_tables_are_taken_as_they_are():
    fv.save(RUN, "all.csv")
    forms = [RUN.rho.values[-1], RUN.rho.values, RUN.sortby("species").rho.transpose(), "all.csv"]
    forms += [write_table("last.dat", RUN.sortby("x", ascending=False)), pd.read_csv("all.csv")]
    for rho in forms:
        result = fv.as_result(WAVES, rho, label="mine")
        assert (result.method, result.time[-1]) == ("mine", 0.6)
        for norm in ("max", "height"):
            assert fv.distance(result, RUN, norm).max() < 1e-15
        assert_allclose(fv.with_fields(result).z[-1], fv.with_fields(RUN).z[-1])
    overshot = RUN.assign(rho=RUN.rho - 0.5)
    assert_array_equal(fv.as_result(WAVES, write_table("a.dat", overshot)).rho[0], overshot.rho[-1])


@pytest.mark.parametrize(
    ("rho", "message"),
    [
        (np.zeros((12, 2)), "transpose"),
        (np.zeros((2, 2, 12)), r"\(3, 2, cells\)"),
        (np.full((2, 3), np.nan), "nan at index"),
        (RUN.rho.assign_coords(x=np.linspace(0, 1, 12)), "centre"),
        (RUN.rho.isel(x=slice(1, None)), "centre"),
    ],
)
def test_what_is_no_result_of_this_problem(rho, message):
    with pytest.raises(ValueError, match=message):
        fv.as_result(WAVES, rho)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: fv.with_fields(fv.simulate(WAVES, sites=30, cells=3, seed=1)),
        lambda: RUN.isel(time=[-1]),
        lambda: fv.convergence(WAVES, cells=[5, 9], schemes={"=a": "godunov"}, norm=["l1", "max"]),
        lambda: fv.sweep(lambda a, name: {"v": a / 3}, a=[2, 1], name=["NA", "-x"]),
    ],
)
def test_our_own_table_reads_back_with_every_digit(make):
    result = make()
    fv.save(result, "a.csv")
    loaded = fv.load("a.csv")
    for name, field in result.items():
        if "x_edge" not in field.dims:
            xr.testing.assert_equal(*xr.broadcast(loaded[name], field))


@pytest.mark.slow
def test_a_study_of_names_options_and_whole_solvers():
    schemes = {
        "name": "muscl:minmod",
        "options": {"scheme": "muscl", "limiter": lambda r: np.clip(r, 0, 1)},
        "array": lambda problem, cells: fv.solve(
            problem, cells=cells, scheme="muscl:minmod"
        ).rho.values[-1],
        "result": lambda problem, cells: fv.solve(problem, cells=cells, scheme="muscl:minmod"),
    }
    study = fv.convergence(WAVES, cells=[20, 40], schemes=schemes, norm=["l1", "max"])
    assert study.error.dims == ("norm", "scheme", "cells", "species")
    assert_allclose(study.error - study.error.sel(scheme="name"), 0, atol=1e-12)
    alone = fv.convergence(WAVES, cells=[20, 40], schemes="muscl:minmod", norm="max")
    assert_array_equal(study.error.sel(norm="max", scheme="name"), alone.error[0])
    coarse, fine = alone.error.sum("species")[0].values
    assert alone.total_order[0, 1] == pytest.approx(np.log2(coarse / fine))
    assert [row.split()[0] for row in str(study).splitlines()[3:19:8]] == ["l1", "max"]


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (fv.godunov_flux, r"must take \(problem, cells\)"),
        ({"cells": 3}, "cannot set 'cells'"),
        (lambda problem, cells: RUN, "asked for 5 cells, and gave 12"),
        (lambda problem, cells: fv.solve(problem.replace(times=0.5), cells=cells), "no time 0.6"),
    ],
)
def test_bad_solvers(scheme, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fv.convergence(WAVES, cells=[5], schemes={"mine": scheme})


@pytest.mark.slow
def test_a_finer_grid_is_refined_until_it_measures_as_the_exact_solution_does():
    options = {"cells": [30, 50], "schemes": ["godunov", "muscl"]}
    study, truth = fv.convergence(OPEN, **options), fv.convergence(LINE, **options)
    assert "no exact solution" in str(study) and not study.is_doubtful.any()
    assert_allclose(study.error, truth.error, rtol=0.03)
    assert_allclose(study.total_order, truth.total_order, atol=0.05)


def test_a_reference_that_is_too_dear_to_refine_is_flagged(monkeypatch):
    monkeypatch.setattr(approximations, "_MOST_UPDATES", 0)
    with pytest.warns(UserWarning, match="reference's own error matters"):
        study = fv.convergence(OPEN, cells=[50], schemes=["lax-friedrichs", "weno5"])
    assert study.is_doubtful.all("species").values.tolist() == [[False], [True]]
    assert [line.count("*") for line in str(study).splitlines()[3:]] == [0, 3, 0, 1]


def test_a_reference_of_the_users_and_the_lattices_fallback():
    given = fv.exact(LINE, cells=60).sortby("species")
    grids, sizes = {"cells": [20, 30], "schemes": "godunov"}, {"sites": [50, 99], "seed": 1}
    assert_allclose(
        fv.convergence(OPEN, reference=given, **grids).error, fv.convergence(LINE, **grids).error
    )
    with pytest.raises(ValueError, match="60 cells, too few"):
        fv.convergence(OPEN, reference=given, cells=[120])
    against_given = fv.hydrodynamic_limit(OPEN, reference=given, **sizes)
    assert against_given.reference == "exact on 60 cells"
    assert_allclose(fv.hydrodynamic_limit(OPEN, **sizes).error, against_given.error, rtol=0.02)


@pytest.mark.slow
def test_a_fortran_code_from_the_shell(capsys):
    assert main(["exact", "waves", "--cells", "12", "--csv"]) == 0
    assert_array_equal(fv.load("waves.csv").rho, fv.exact(WAVES.replace(times=0.6), cells=12).rho)
    names = [write_table(f"out {n}.dat", fv.solve(WAVES, cells=n), "%.9E") for n in (40, 20)]
    line = ["converge", "waves", "--files", *names, "--schemes", "godunov", "-o", "t.md"]
    assert main(line) == 0
    rows = [row.split(" | ")[1:-1] for row in Path("t.md").read_text().splitlines()[4:]]
    assert len(rows) == 4 and rows[:2] == rows[2:]
    assert main(["converge", "waves", "--files", names[0], names[0]]) == 1
    assert "40 cells, as an earlier file" in capsys.readouterr().err


AWKWARD = ["[a] & b_c 5% #1", "*x^2 \\ {y} ~ <α|β> $", "Lax–Friedrichs"]


def test_labels_are_escaped():
    study = fv.convergence(WAVES, cells=[10], schemes=dict.fromkeys(AWKWARD, "godunov"))
    mantissa, exponent = f"{study.error.values[0, 0, 0]:.2e}".split("e")
    first = rf"{{[}}a] \& b\_c 5\% \#1 & 10 & ${mantissa} \times 10^{{{int(exponent)}}}$ & -- &"
    assert study.to_latex().splitlines()[5].startswith(first)
    assert {line.count(" | ") for line in study.to_markdown().splitlines()[2:]} == {8}
    fv.save(study, "table.TEX")
    assert Path("table.TEX").read_text(encoding="utf-8") == study.to_latex() + "\n"
    if shutil.which("pdflatex"):
        body = r"\documentclass{article}\begin{document}\input{table.TEX}\end{document}"
        subprocess.run(["pdflatex", "-halt-on-error", body], check=True, capture_output=True)


def test_a_reference_for_other_rates_is_pointed_out():
    other = fv.solve(WAVES.replace(model=fv.Model(0.3, 1.2)), cells=40)
    with (
        pytest.warns(UserWarning, match="reference's own error matters"),
        pytest.warns(UserWarning, match="computed with alpha = 0.3"),
    ):
        fv.convergence(WAVES, cells=[20, 40], schemes="godunov", reference=other)


def test_a_solver_that_blows_up_leaves_a_gap_in_the_study():
    problem = fv.Problem(WAVES.model, fv.Steps([0.5], [(0, 0.3), (0.5, 0.3)]), times=0.1)
    schemes = {"wild": lambda p, n: fv.solve(p, cells=n, cfl=3, strict=False)}
    with pytest.warns(UserWarning, match="blew up"):
        study = fv.convergence(problem, cells=[10, 400], schemes=schemes)
    assert study.total_error.isnull().values.tolist() == [[False, True]]


def test_a_study_sums_and_comes_back_from_csv_as_a_study(tmp_path):
    study = fv.convergence(WAVES, cells=[20, 40], schemes=[{"scheme": "muscl", "cfl": 0.2}])
    assert study.scheme.item() == "muscl, cfl 0.2"
    assert study.sum("species").order.equals(study.total_order)
    fv.save(study.assign_coords(scheme=["cfl ≈ ⅕ ☃"]), tmp_path / "study.csv")
    assert fv.load(tmp_path / "study.csv").to_latex().isascii()
    np.savetxt(tmp_path / "bare.csv", np.arange(9.0).reshape(3, 3), delimiter=",")
    with pytest.raises(ValueError, match="no header"):
        fv.load(tmp_path / "bare.csv")
