"""Whatever xarray or pandas does to a result, it is read rightly or refused with the cause."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv
import microscopic
from fvsolver.io.netcdf import write_netcdf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WAVES = fv.load_problem("waves")
MODEL = WAVES.model
A = fv.solve(WAVES, cells=20)
B = fv.solve(WAVES, cells=20, scheme="lax-friedrichs")
LAST = A.rho.values[-1]
BLACK_FIRST = A.sortby("species")


def along(dim, change):
    return lambda r: change(r, dim) if dim in r.dims else r


def through_a_file(result):
    write_netcdf(result, file := io.BytesIO())
    file.seek(0)
    return xr.load_dataset(file, engine="h5netcdf")


def through_pandas(result):
    fields = {name: field.to_series().to_xarray() for name, field in result.items()}
    scalars = {name: label for name, label in result.coords.items() if not label.ndim}
    return xr.Dataset(fields, attrs=result.attrs).assign_coords(scalars)


def single_labels(result):
    floats = ("time", "x", "x_edge")
    return result.assign_coords({name: result[name].astype("f4") for name in floats})


REORDERINGS = [
    lambda r, dim: r.sortby(dim),
    lambda r, dim: r.sortby(dim, ascending=False),
    lambda r, dim: r.roll({dim: 1}, roll_coords=True),
    lambda r, dim: r.isel({dim: np.random.default_rng(0).permutation(r.sizes[dim])}),
]
#: After any of these, a result still says the same of every point that it holds.
HARMLESS = [
    *(along(dim, change) for dim in A.dims for change in REORDERINGS),
    lambda r: r.transpose(*reversed(list(r.dims))),
    lambda r: r.astype("f4"),
    lambda r: r.astype("f8"),
    single_labels,
    through_a_file,
    through_pandas,
    lambda r: r.sortby("x").sel(x=slice(0.2, 0.7)),
    along("time", lambda r, dim: r.sortby(dim).isel(time=slice(None, 2))),
    along("time", lambda r, dim: r.sortby(dim).isel(time=-1)),
]
#: After these, some questions have no answer.
LOSSY = [
    lambda r: r.isel(x=slice(1, None, 3)),
    lambda r: r.isel(x=slice(None, None, 2)),
    lambda r: r.drop_isel(x=r.sizes["x"] // 2),
    lambda r: r.isel(x_edge=slice(None, 5)),
    lambda r: r.expand_dims(copy=2) if "copy" not in r.dims else r,
    along("species", lambda r, dim: r.sel(species="black")),
    lambda r: r.drop_attrs(),
]
CAUSES = "gaps|x_edge|select one run|white and black|rates|no densities"


def expected(values, changed):
    """Those of the `values`, laid out as A.rho, that the changed result still holds."""
    rho = changed.rho.isel(copy=0, missing_dims="ignore")
    x = np.sort(rho.dropna("x", how="all").x.values)
    times = np.sort(np.atleast_1d(changed.time))
    kinds = [kind for kind in ("white", "black") if kind in np.atleast_1d(changed.species)]
    return A.rho.copy(data=values).sel(x=x, time=times, method="nearest").sel(species=kinds)


def drawn(picture, result):
    return picture(result, ax=Figure().subplots())


def check_distance(a, b):
    gaps = abs(expected(A.rho.values - B.rho.values, a))
    found = fv.distance(a, b)
    assert found.species.values.tolist() == gaps.species.values.tolist()
    assert_allclose(found, gaps.sum("x") / 20, atol=1e-6)


def check_height(a, b):
    gaps = abs(A.height - B.height).values
    either_edge = expected(np.maximum(gaps[..., 1:], gaps[..., :-1]), a)
    assert_allclose(fv.distance(a, b, "height"), either_edge.max("x"), atol=1e-6)


def check_problem(a, b):
    rho = expected(A.rho.values, a)
    problem = fv.Problem(MODEL, a)
    assert_allclose(problem.domain, rho.x.values[[0, -1]] + [-0.025, 0.025], atol=1e-6)
    assert_allclose(problem.cell_averages(rho.sizes["x"]), rho[-1], atol=1e-6)


def check_fields(a, b):
    currents = MODEL.currents(A.rho.values.swapaxes(0, 1)).swapaxes(0, 1)
    found = fv.with_fields(a).current.sortby("x")
    found = found.sortby("time") if "time" in found.dims else found.expand_dims("time")
    assert_allclose(found.transpose(*A.rho.dims), expected(currents, a), atol=1e-6)


def check_curves(a, b):
    rho = expected(A.rho.values, a)
    lines = drawn(fv.plot.profiles, a).lines
    assert_allclose([line.get_data() for line in lines], [(rho.x, r) for r in rho[-1]], atol=1e-6)
    curves = [np.diff(line.get_data()) for line in drawn(fv.plot.heights, a).lines[:2]]
    assert_allclose([rise / run for run, rise in curves], rho[-1], atol=1e-5)


def check_maps(a, b):
    rho = expected(A.rho.values, a)
    assert_allclose(drawn(fv.plot.spacetime, a).collections[0].get_array(), rho[:, 0], atol=1e-6)
    assert_allclose(drawn(fv.plot.stacked, a).patches[0].get_data().values, rho[-1, 0], atol=1e-6)
    path = np.array(drawn(fv.plot.triangle, a).lines[-1].get_data())
    assert_allclose(path[:, : rho.sizes["x"]], rho[-1], atol=1e-6)


def check_table(a, b, folder):
    rho = expected(A.rho.values, a)
    fv.save(a, folder / "a.csv")
    table = pd.read_csv(folder / "a.csv").sort_values(["time", "x"])
    column = table.black[table.get("copy", 0 * table.x) == 0]
    assert_allclose(column.dropna(), rho.sel(species="black").values.ravel(), atol=1e-6)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(st.sampled_from(HARMLESS), max_size=4), st.none() | st.sampled_from(LOSSY))
@example([through_a_file], None)
def test_any_change_gives_the_right_answer_or_names_the_cause(tmp_path_factory, changes, loss):
    a, b = A, B
    for change in changes + [loss] * bool(loss):
        a, b = change(a), change(b)
    check_table(a, b, tmp_path_factory.getbasetemp())
    checks = check_distance, check_height, check_problem, check_fields, check_curves, check_maps
    for check in checks:
        try:
            check(a, b)
        except (ValueError, TypeError) as error:
            assert loss, (check, error)
            assert any(cause in str(error) for cause in CAUSES.split("|")), (check, error)


@pytest.mark.parametrize("change", HARMLESS[:20])
def test_a_reordered_result_is_at_no_distance_from_itself(change):
    for norm in ("max", "height"):
        assert fv.distance(change(A), A, norm).max() < 1e-6


def test_coarsened_cells_are_told_from_cells_that_were_picked():
    fine = fv.solve(WAVES, cells=60)
    for factor in (2, 3):
        for norm in ("max", "height"):
            assert fv.distance(fine.coarsen(x=factor).mean(), fine, norm).max() < 1e-15
    with pytest.raises(ValueError, match="gaps"):
        fv.distance(fine.isel(x=slice(1, None, 3)), fine)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (A.assign(rho=B.rho), "height and rho of a disagree"),
        (A.roll(x=3), "height and rho of a disagree"),
        (A[["rho"]], "has no height"),
        (A.assign_coords(x=2 * A.x), "x and x_edge of a disagree"),
        (A.assign(rho=A.rho.where(A.rho < 0.5)), "nan for white at x = 0.1"),
        (A.rolling(x=3, center=True).mean(), "nan for white at x = 0.025"),
        (A.drop_vars("x"), "labels along x"),
        (A.drop_vars("time"), "labels along time"),
        (A.assign_coords(species=["up", "down"]), "must be white and black"),
        (A.assign_coords(time=[0, 0.6, 0.6]), "time = 0.6 twice"),
        (A.astype(complex), "real numbers"),
    ],
)
def test_a_result_that_contradicts_itself_or_has_lost_its_labels(changed, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        fv.distance(changed, A, "height")


FRAME = BLACK_FIRST.rho.isel(time=-1).to_pandas()


@pytest.mark.parametrize(
    "initial",
    [
        FRAME,
        FRAME.T[::-1],
        FRAME.T.rename_axis("pos (m)")[::-1],
        FRAME.T.reset_index().assign(note="text"),
        FRAME.T.reset_index(drop=True),
        FRAME.rename(index={"white": "rho_w", "black": "rho_b"}),
        pd.DataFrame(LAST[::-1], index=["black", "white"]),
        BLACK_FIRST.rho.to_series(),
        BLACK_FIRST.rho.to_dataframe().reset_index(),
        BLACK_FIRST.rho.to_series().unstack("species").reset_index(),
        (FRAME.loc["white"][::-1], A.rho[-1, 1]),
    ],
)
def test_pandas_is_read_by_label(initial):
    problem = fv.Problem(MODEL, initial)
    assert problem.domain == (0, 1)
    assert_allclose(problem.cell_averages(20), LAST, atol=1e-15)


@pytest.mark.parametrize("state", [BLACK_FIRST.rho[-1, :, 3], FRAME.iloc[:, 3]])
def test_one_labelled_state_anywhere(state):
    plain = tuple(LAST[:, 3])
    assert fv.Reservoir(state).state == fv.Reservoir(lambda t: state).at(0) == plain
    assert fv.Steps([0.5], [state, state]).states == (plain, plain)
    assert fv.solve_riemann(MODEL, state, (0, 0)).left == plain
    assert_array_equal(fv.steady_state(MODEL, state, state).bulk, plain)
    for initial in (state, lambda x: state):
        assert_allclose(fv.Problem(MODEL, initial).cell_averages(1)[:, 0], plain)


def test_the_model_reads_labelled_arrays():
    rho = BLACK_FIRST.rho.isel(time=[0, 2])  # which has the shape (2, 2, n)
    assert_array_equal(MODEL.currents(rho)[:, 1], MODEL.currents(LAST))
    z = fv.with_fields(A).z.sortby("family", ascending=False)
    assert_allclose(MODEL.densities(z)[:, -1], LAST)
    assert_array_equal(fv.Steps([0], FRAME.T.iloc[:2]).states, LAST[:, :2].T)
    for wrong in (rho.sel(species="white"), FRAME.rename(index={"black": "holes"})):
        with pytest.raises(ValueError, match="not white and black"):
            MODEL.currents(wrong)


MASKED = np.ma.masked_equal([[0.2, 0], [0.3, 0]], 0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: fv.Problem(MODEL, MASKED),
        lambda: fv.Problem(MODEL, list(MASKED)),
        lambda: fv.Problem(MODEL, lambda x: (np.ma.masked_less(x / 2, 0.1), 0.1)),
        lambda: fv.Problem(MODEL, (0, 0), times=MASKED[0, ::-1]),
        lambda: fv.Steps([0.5], MASKED),
        lambda: fv.Reservoir(MASKED[0]),
        lambda: MODEL.currents(MASKED),
        lambda: microscopic.Lattice(1, 1, np.ma.masked_equal([0, 1, 2], 1)),
    ],
)
def test_masked_values_are_refused(call):
    with pytest.raises(ValueError, match="masked"):
        call()


def test_the_tolerance_follows_the_precision():
    full = np.float32([0.6, 0.4])
    forms = full, list(full), np.tile(full[:, None], 3), lambda x: full, fv.Steps([], [full])
    for initial in forms:
        rho = fv.solve(fv.Problem(MODEL, initial), cells=3).rho
        assert_allclose(rho[-1].T, [[0.6, 0.4]] * 3, atol=1e-7)
        assert (rho.sum("species") <= 1).all()
    assert sum(fv.Reservoir(full).state) == 1
    assert_allclose(MODEL.currents(full), [-0.24, 0.24], atol=1e-7)
    for beyond in (np.float32([0.6, 0.40001]), [0.6, 0.40000001]):
        with pytest.raises(ValueError, match="triangle"):
            fv.Problem(MODEL, beyond)


def test_two_states_and_steps_outside_the_domain_get_a_warning():
    states = [(0.2, 0.1), (0.5, 0.4)]
    with pytest.warns(UserWarning, match=r"Steps\(\[position\]"):
        assert_array_equal(fv.Problem(MODEL, states).cell_averages(2), states)
    for position, lost in [(0, r"\(0.2, 0.1\)"), (1, r"\(0.5, 0.4\)"), (-2, r"\(0.2, 0.1\)")]:
        with pytest.warns(UserWarning, match=f"{lost}.*outside the domain"):
            problem = fv.Problem(MODEL, fv.Steps([position], states))
    problem.replace(times=2)
    fv.Problem(MODEL, fv.Steps([0], states), domain=(-1, 1))


def run_by(by, cells, time):
    problem = WAVES.replace(model=fv.Model(cells / 10, 1.2), times=time)
    if by == "lattice":
        return fv.simulate(problem, sites=60, cells=cells)
    return fv.solve(problem, cells=cells, scheme=by)


@pytest.mark.slow
def test_one_point_of_a_sweep_is_a_result(tmp_path):
    warnings.filterwarnings("ignore", ".*is scarce")
    axes = {"by": ["godunov", "muscl", "lattice"], "cells": [10, 30]}
    swept = fv.sweep(lambda t, **point: run_by(**point, time=t), t=[0.1, 0.3], **axes)
    assert (swept.sizes["x"], swept.sizes["x_edge"]) == (30, 31)
    fv.save(swept, tmp_path / "sweep.nc")
    for source in (swept, fv.load(tmp_path / "sweep.nc")):
        point, alone = source.sel(by="godunov", cells=10, t=0.3), run_by("godunov", 10, 0.3)
        assert fv.distance(point, alone, "height").values.tolist() == [[0, 0]] * 2
        assert_array_equal(fv.with_fields(point).speed, fv.with_fields(alone).speed)
        assert (
            drawn(fv.plot.profiles, point).get_legend().texts[2].get_text() == "Godunov, 10 cells"
        )
        point = source.sel(by="lattice", cells=30, t=0.1)
        problem = WAVES.replace(model=fv.Model(point.alpha, point.beta), times=0.1)
        again = fv.simulate(problem, sites=point.sites, cells=point.cells, seed=point.seed)
        assert fv.distance(point, again).max() == 0


def test_an_axis_does_not_pass_for_the_setting_of_the_same_name():
    def run(alpha):
        return fv.solve(WAVES.replace(model=fv.Model(2 * alpha, 1)), cells=4)

    point = fv.sweep(run, alpha=[1, 2]).sel(alpha=1)
    assert_array_equal(fv.with_fields(point).speed, fv.with_fields(run(1)).speed)


def test_a_failed_point_says_why_it_has_no_densities():
    with pytest.warns(fv.SweepWarning):
        swept = fv.sweep(lambda cells: fv.solve(WAVES, cells=cells), cells=[0, 20])
    with pytest.raises(ValueError, match=r"no densities: .*at least 1"):
        fv.distance(swept.sel(cells=0), A)


def test_a_reordered_lattice_is_drawn_and_continued_by_its_labels():
    history = fv.snapshots(MODEL, "bbw..", times=[0, 1, 2], seed=1)
    mixed = history.roll(site=2, time=1, roll_coords=True).transpose()
    pictures = [drawn(fv.plot.lattice, h).images[0].get_array() for h in (history, mixed)]
    assert_array_equal(*pictures)
    lattice = microscopic.Lattice(1, 1, mixed.configuration.sel(time=0))
    assert lattice.configuration.tolist() == [2, 2, 1, 0, 0]


def test_what_smoothing_leaves_empty_is_not_cut_off():
    for initial in (A.rolling(x=3, center=True).mean(), A.rho.shift(x=2)):
        with pytest.raises(ValueError, match="nan"):
            fv.Problem(MODEL, initial)


def test_rounded_heights_still_agree():
    assert fv.distance(A.round(6), A, "height").max() < 1e-6


def test_points_from_end_to_end_are_not_silently_taken_for_cells():
    frame = pd.DataFrame({"x": [0, 0.5, 1], "white": [0.1, 0.2, 0.3], "black": 0.1})
    with pytest.warns(UserWarning, match=r"cell centres.*\(-0.25, 1.25\)"):
        fv.Problem(MODEL, frame)
    assert_allclose(
        fv.Problem(MODEL, frame, domain=(0, 1)).cell_averages(4)[0], [0.1, 0.2, 0.2, 0.3]
    )
