"""What a result is comes from its record, and never from the names that a user has chosen."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from stored_sweeps import fingerprint

import fvsolver as fv
from fvsolver.cli import figures
from fvsolver.cli.bundles import unbundle

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
WAVES = fv.load_problem("waves")
OLDER = Path(__file__).parents[2] / "data" / "older-results"
OUR_NAMES = [
    *("mean", "variance", "predicted", "exponent", "exponent_low", "exponent_high", "disorder"),
    *("error", "order", "is_doubtful", "reference_error", "seconds", "total_error", "rho"),
    *("time", "method", "norm", "cells", "white", "black", "speed", "a b", "a_b", "phase"),
]
VALUES = [-0.1, 0.001, 1 / 3]


@pytest.fixture(scope="module")
def study():
    return fv.convergence(WAVES, cells=[5, 9], schemes="godunov", norm=["l1", "max"])


def text_of(data, name):
    fv.save(data, name)
    return Path(name).read_text(encoding="utf-8")


def through(data, name):
    fv.save(data, name)
    return fv.load(name)


def cells_of(markdown):
    rows = [row for row in markdown.replace("\\", "").splitlines() if row.startswith("|")]
    return [row[2:-2].split(" | ") for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("axis", ["sites", "x"])
def test_a_users_variables_stay_whole_whatever_they_are_called(axis):
    axes = {axis: [0, 1, 2], "single": [7]}
    swept = fv.sweep(lambda **at: dict.fromkeys(OUR_NAMES, VALUES[at[axis]]), **axes)
    for data in (swept, through(swept, "a.nc"), through(swept, "a.csv")):
        assert type(data) is xr.Dataset and data.equals(swept)
        header, _, *rows = cells_of(text_of(data, "a.md"))
        assert header == [*axes, *OUR_NAMES]
        assert [set(map(float, row[2:])) for row in rows] == [{value} for value in VALUES]
    assert list(pd.read_csv("a.csv")) == header


def test_a_users_variables_stay_whole_beside_ours(study):
    more = study.assign(exponent=("cells", VALUES[:2]), total_mine=("species", VALUES[1:]))
    row = dict(zip(*cells_of(more.to_markdown())[::2][:2], strict=True))
    assert (row["exponent"], row["black total_mine"]) == ("-0.1", str(1 / 3))
    loaded = through(more, "a.csv")
    assert loaded.broadcast_equals(more) and loaded.total_error.dims == study.total_error.dims

    run = fv.solve(WAVES, cells=3).assign(white_noise=("time", VALUES))
    assert through(run, "a.csv").white_noise.values[:, 0].tolist() == VALUES
    with pytest.warns(UserWarning, match="leaves out spectrum"):
        fv.save(run.assign(spectrum=("k", VALUES)), "a.csv")
    with pytest.raises(ValueError, match="rename current_white"):
        fv.save(run.assign(current_white=1.0), "a.csv")


@pytest.mark.parametrize(
    "labels",
    [["001"], ["1.1", "1.10"], ["a\r=1+1", "b\n@c"], ["True", "nan", "'=1", "'2", " 3", '"', "-1"]],
)
def test_text_stays_text_in_csv(labels):
    data = xr.Dataset({labels[0] + "0": ("name", labels)}, {"name": labels})
    assert through(data, "a.csv").equals(data)
    with Path("a.csv").open(newline="") as file:
        rows = list(csv.reader(file))
    assert len(rows) - 1 == len(pd.read_csv("a.csv")) == len(labels)
    assert not any(cell.startswith(("=", "@")) for row in rows for cell in row)


@pytest.mark.parametrize(
    ("label", "latex"),
    [
        ("1½", r"1$\frac{1}{2}$"),
        ("2⅕", r"2$\frac{1}{5}$"),
        ("10⁻³", r"10\textsuperscript{$-$}\textsuperscript{3}"),
        ("P₁", r"P\textsubscript{1}"),
        ("--pad", "-{}-pad"),
        ("$P_1$", r"\$P\_1\$"),
    ],
)
def test_latex_shows_a_label_as_written(label, latex):
    assert f"\n{latex} & " in text_of(xr.Dataset({"v": ("k", [1])}, {"k": [label]}), "a.tex")


@pytest.mark.parametrize(
    ("title", "markdown"),
    [("# of runs", r"\# of runs"), ("1. try", r"1\. try"), ("- a", r"\- a"), ("12 a", "12 a")],
)
def test_a_title_is_no_heading_or_list(title, markdown):
    assert text_of(xr.Dataset({"v": 1}, attrs={"title": title}), "a.md").startswith(markdown + "\n")


def test_pictures_show_labels_as_written(study):
    labels = ["_mine", "run_$N_$M", "$P_1$"]
    renamed = study.isel(scheme=[0, 0, 0]).assign_coords(scheme=labels)
    runs = [fv.as_result(WAVES, np.full((2, 3), 0.2), label=label) for label in labels]
    left, middle, right = Figure().subplots(1, 3)
    fv.plot.convergence(renamed.isel(norm=0), slopes=(), ax=left)
    fv.plot.profiles(*runs, ax=middle)
    for run in runs:
        fv.plot.triangle(run, ax=right)
    for ax in (left, middle, right):
        shown = [text.get_text().partition(",")[0] for text in ax.get_legend().texts]
        assert shown[-3:] == [label.replace("$", r"\$") for label in labels]
    fv.plot.profiles(*runs, labels=labels, ax=middle).get_legend().get_window_extent()


@pytest.mark.slow
def test_a_point_of_a_sweep_of_studies_is_a_study(study):
    swept = fv.sweep(lambda k: study.assign_attrs(title=f"case {k}"), k=[1, 2])
    for data in (swept, through(swept, "a.nc")):
        assert data.sel(k=2).to_latex() == study.assign_attrs(title="case 2").to_latex()
        assert str(data.sel(k=2)).startswith("case 2")
    unrecorded = swept.copy()
    del unrecorded.attrs["result_kind"]
    assert fingerprint(swept) == fingerprint(unrecorded)


def test_a_title_names_the_norms_that_are_left(study):
    assert str(study).startswith("l1, max error")
    assert str(study.sel(norm="max")).startswith("max error")


def test_results_without_attributes_still_make_their_tables(study):
    assert str(study).endswith(str(study.drop_attrs()))
    run = fv.solve(WAVES, cells=3)
    assert text_of(run.drop_attrs(), "a.csv") == text_of(run, "b.csv")


def test_the_ends_are_read_from_their_record_and_not_from_their_text():
    ends = fv.Reservoir((0.1, 0.2), deep=False), "wall"
    run = fv.solve(WAVES.replace(boundary=ends), cells=3)
    assert json.loads(run.boundary_ends) == [{"reservoir": [0.1, 0.2], "deep": False}, "wall"]
    assert fv.Problem(WAVES.model, run.rho.assign_attrs(boundary="reworded")).boundary == ends


@pytest.mark.parametrize("name", ["compare.nc", "sweep.csv"])
def test_doubtful_errors_are_crossed_out_in_the_commands_pictures(name):
    errors = fv.load(OLDER / name)[["error"]]
    is_lattice = errors.method == "lattice"
    errors = errors.assign(reference_error=errors.error * is_lattice, is_doubtful=is_lattice)
    lines = [line for ax in figures.figure_of([errors], "", None).axes for line in ax.lines]
    assert [(line.get_label(), len(line.get_xdata())) for line in lines] == [("doubtful", 2)]


@pytest.mark.parametrize(
    ("name", "kind", "variable", "dims"),
    [
        ("converge.csv", "convergence", "seconds", ("scheme", "cells")),
        ("limit.csv", "limit", "exponent", ()),
        ("limit.nc", "limit", "exponent", ()),
        ("fluctuations.csv", "fluctuations", "variance", ("time", "family")),
        ("sweep.csv", "error map", "error", ("alpha", "beta", "method", "species")),
        ("compare.nc", "comparison", "error", ("method", "species")),
    ],
)
def test_older_files_are_recognised(name, kind, variable, dims):
    loaded = fv.load(OLDER / name)
    assert (loaded.result_kind, loaded[variable].dims) == (kind, dims)
    assert len(unbundle(loaded)) == (3 if kind == "comparison" else 1)
    assert ("95% interval" in str(loaded)) == (kind == "limit")


def test_an_older_run_goes_on_between_its_ends():
    ends = fv.Reservoir((1e-5, 1 / 3)), fv.Rates(1e-7, 0.5, 2)
    for run in (fv.load(OLDER / "open.nc").rho, xr.load_dataset(OLDER / "open.nc")):
        assert fv.Problem(WAVES.model, run).boundary == ends
