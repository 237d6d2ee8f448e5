import functools
import os
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy.interpolate import CubicSpline

import fvsolver as fv
from _fvsupport.workers import check_threads

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
WAVES = fv.load_problem("waves")


def test_datasets_gain_a_dimension_for_each_axis():
    def run(alpha, scheme):
        return fv.solve(WAVES.replace(model=fv.Model(alpha, 1)), cells=5, scheme=scheme)

    result = fv.sweep(run, alpha=np.array([2, 0.5]), scheme=["rusanov", "godunov", "muscl"])
    assert result.rho.dims == ("alpha", "scheme", "time", "species", "x")
    assert result.rho.attrs["long_name"] == "density"
    assert result.beta == 1
    assert_array_equal(result.rho.sel(alpha=0.5, scheme="rusanov"), run(0.5, "rusanov").rho)


def test_numbers_arrays_dicts_and_axes_of_objects():
    assert fv.sweep(lambda a, b: a * b, a=[1, 2], b=(3, 4)).value.values.tolist() == [
        [3, 4],
        [6, 8],
    ]
    models = [fv.Model(1, 1), fv.Model(1, 2)]
    result = fv.sweep(lambda m: {"j": m.currents((0, 0.25)), "beta": m.beta}, m=iter(models))
    assert result.j.sel(m="Model(alpha=1.0, beta=2.0)").values.tolist() == [0, 0.375]
    ragged = fv.sweep(lambda n: np.arange(n), n=[1, 2]).value
    assert_array_equal(ragged, [[0, np.nan], [0, 1]])


def test_local_points_share_the_cores():
    cores = check_threads(None)
    assert (fv.sweep(lambda k: check_threads(None), k=range(cores)).value == 1).all()
    assert fv.sweep(lambda k: check_threads(None), k=[0]).value == cores


def test_a_failing_point_is_named_and_loses_no_other():
    with pytest.warns(fv.SweepWarning, match="1 of 3 .* at alpha=-1: ValueError: alpha must"):
        result = fv.sweep(lambda alpha: fv.Model(alpha, 1).speed_limit, alpha=[2, -1, 3])
    assert_array_equal(result.value, [2, np.nan, 3])
    assert [bool(text) for text in result.failure.values] == [False, True, False]
    fv.save(result, "a.nc")
    with pytest.raises(RuntimeError, match="2 of 2"):
        fv.sweep(lambda alpha: fv.Model(alpha, 1), alpha=[0, -1])


@pytest.mark.slow
def test_a_checkpoint_repeats_only_what_is_missing():
    calls = []

    def run(seed):
        calls.append(seed)
        if seed == 2 and os.path.exists("broken"):
            raise OSError("no network")
        return fv.simulate(WAVES, sites=20, cells=2, seed=seed)

    Path("broken").touch()
    with pytest.warns(fv.SweepWarning):
        fv.sweep(run, seed=[1, 2, 3], checkpoint="kept")
    os.remove("broken")
    resumed = fv.sweep(run, seed=[1, 2, 3], checkpoint="kept")
    assert calls[3:] == [2]
    xr.testing.assert_identical(resumed, fv.sweep(run, seed=[1, 2, 3]))


def mean_white(problem, cells):
    return float(fv.solve(problem, cells=cells).rho[-1, 0].mean())


def closing_over(level, settings=None):
    problem = fv.Problem(WAVES.model, lambda x: (level + 0 * x, 0.1))
    return lambda cells: settings and mean_white(problem, cells)


def holding(held):
    return lambda cells: int(held is not None)


def own_module(value):
    module = types.ModuleType("helper")
    module.rate = value
    return module


HOLDERS = [
    lambda v: CubicSpline([0, 1, 2], [v, v, v]),
    lambda v: pd.Series([v, 5]),
    lambda v: np.poly1d([v]),
    lambda v: np.vectorize(lambda x: v),
    lambda v: functools.cache(lambda x: v),
    lambda v: numba.njit(lambda x: v),
    lambda v: type("Settings", (), {"rate": v}),
    lambda v: type("Settings", (), {"rate": lambda self: v})(),
    own_module,
]


@pytest.mark.slow
@pytest.mark.parametrize("make", HOLDERS)
def test_equal_data_made_anew_are_recognised(make):
    first = fv.sweep(holding(make(1)), cells=[1], checkpoint="kept")
    assert fv.sweep(holding(make(1)), cells=[1], checkpoint="kept").identical(first)


def test_settings_that_the_function_writes_to_still_count_unless_trusted():
    def run(rate, **options):
        settings = {"rate": rate}
        return fv.sweep(
            lambda a: settings.update(a=a) or settings["rate"], a=[1], checkpoint="kept", **options
        )

    assert run(1).identical(run(1))
    with pytest.raises(ValueError, match=r"another settings.*trust_checkpoint"):
        run(2)
    assert run(2, trust_checkpoint=True).value == 1


def test_a_point_that_cannot_be_kept_is_still_returned():
    with pytest.warns(fv.SweepWarning, match="missing from the checkpoint"):
        assert fv.sweep(lambda a: {"x/y": a}, a=[1, 2], checkpoint="kept")["x/y"].sum() == 3


def test_results_are_not_changed_to_fit_together():
    with pytest.warns(fv.SweepWarning, match="2 of 3.*another point"):
        result = fv.sweep(lambda a: [1.5, np.ones(3), "no"][a], a=range(3))
    assert_array_equal(result.value, [1.5, np.nan, np.nan])
    assert list(fv.sweep(lambda a: {"a": a, "b": 1}, a=[1, 2])) == ["b"]
    assert fv.sweep(lambda a: 1, a=[2**70]).a == str(2**70)


def test_drawn_seeds_are_kept_and_one_pool_can_serve_inside_and_out():
    with ThreadPoolExecutor(1) as pool:
        result = fv.sweep(
            lambda k: fv.simulate(WAVES, sites=20, executor=pool), k=[0, 1], executor=pool
        )
    assert_array_equal(
        fv.simulate(WAVES, sites=20, seed=result.seed.values[1].item()).rho, result.rho[1]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (closing_over(0.1, {"a": 1}), closing_over(0.2, {"a": 1}), "problem"),
        (closing_over(0.1, {"a": 1}), closing_over(0.1, {"a": 2}), "settings"),
        *((holding(make(1)), holding(make(2)), "held") for make in HOLDERS),
        (lambda cells: cells + 1, lambda cells: cells + 2, "code"),
        (
            functools.partial(mean_white, WAVES),
            functools.partial(mean_white, fv.load_problem("waves").replace(times=1)),
            "arguments",
        ),
    ],
)
def test_a_checkpoint_of_another_problem_is_refused(first, second, cause):
    result = fv.sweep(first, cells=[2, 3], checkpoint="kept")
    with pytest.raises(ValueError, match=f"different run, with another {cause}"):
        fv.sweep(second, cells=[2, 3], checkpoint="kept")
    with pytest.raises(ValueError, match="another axis cells"):
        fv.sweep(first, cells=[2, 4], checkpoint="kept")
    assert fv.sweep(first, cells=[2, 3], checkpoint="kept").identical(result)


def test_a_folder_with_other_files_is_left_alone():
    Path("thesis.tex").touch()
    with pytest.raises(ValueError, match="not a checkpoint folder"):
        fv.sweep(lambda a: a, a=[1], checkpoint=".")


@pytest.mark.parametrize("axes", [{}, {"a": 1}, {"a": "abc"}, {"a": []}, {"a": [1, 1]}])
def test_bad_axes(axes):
    with pytest.raises((TypeError, ValueError), match="axis"):
        fv.sweep(lambda a: a, **axes)


def test_values_are_copied_and_keep_their_labels_and_masks():
    def point(a):
        buffer[:] = a
        ranked = pd.Series({"first": a, "second": 1.5}).sort_values()
        return {"same": buffer, "ranked": ranked, "masked": np.ma.masked_equal([a, 2.0], 2)}

    buffer = np.zeros(1)
    with ThreadPoolExecutor(1) as pool:
        result = fv.sweep(point, a=[1, 3], executor=pool)
    assert_array_equal(result.same, [[1], [3]])
    assert_array_equal(result.ranked.sel(ranked_dim_0="first"), [1, 3])
    assert_array_equal(result.masked, [[1, np.nan], [3, np.nan]])
