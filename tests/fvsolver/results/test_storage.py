import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fvsolver as fv

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
WAVES = fv.load_problem("waves")
DATA = Path(__file__).parents[2] / "data"


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: fv.with_fields(fv.solve(WAVES, cells=9, scheme="muscl")),
        lambda: fv.exact(WAVES, cells=3),
        lambda: fv.simulate(WAVES, sites=20, seed=10**40, keep_replicas=True),
        lambda: fv.convergence(WAVES, cells=[5, 9]),
        lambda: fv.hydrodynamic_limit(WAVES, sites=[20, 40]),
        lambda: fv.sweep(lambda name, n: {"size": len(name) * n}, name=["é", "bc"], n=[1, 2]),
    ],
)
def test_what_is_saved_comes_back_whole_and_opens_in_plain_xarray(make):
    result = make()
    fv.save(result, "a é.nc")
    loaded = fv.load("a é.nc")
    assert loaded.identical(result)
    assert type(loaded) is type(result)
    assert xr.load_dataset("a é.nc").attrs["format_version"] == 1
    fv.save(loaded, "a é.nc")
    assert os.listdir() == ["a é.nc"]


def test_format_version_1_still_opens():
    result = fv.load(DATA / "result-v1.nc")
    assert (result.format_version, result.method, result.alpha) == (1, "godunov", 0.7)
    assert_allclose(result.rho.mean("x"), [[0.35, 0.3]] * 3)
    assert_allclose(fv.solve(fv.load_problem(DATA / "result-v1.nc"), cells=8).rho, result.rho)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("initial", "times"),
    [
        (fv.Formula("0.3 + 0.1*x^2", 0.2), [0.5]),
        (np.array([[0.1, 0.5, 0.2], [0.3, 0.1, 0]]), [0.5]),
        (lambda x: (0.3 + 0.1 * x**2, 0.2), [0, 0.5]),
    ],
)
def test_a_file_holds_enough_to_repeat_its_run(initial, times):
    problem = fv.Problem(fv.Model(2, 0.3), initial, domain=(-1, 1), times=times, boundary="outflow")
    fv.save(fv.solve(problem, cells=9, scheme="muscl", limiter="minmod", cfl=0.3), "a.nc")
    old = fv.load("a.nc")
    options = {
        "cells": old.sizes["x"],
        "scheme": old.method,
        "limiter": old.limiter,
        "cfl": old.cfl,
    }
    assert fv.solve(fv.load_problem("a.nc"), **options).equals(old)

    fv.save(fv.simulate(problem, sites=50, trace=True), "b.nc")
    old = fv.load("b.nc")
    if times[0] == 0:
        with pytest.raises(ValueError, match=r"b\.nc: .*Python function"):
            fv.load_problem("b.nc")
    else:
        options = {name: old.attrs[name] for name in ("sites", "replicas", "seed", "trace")}
        assert fv.simulate(fv.load_problem("b.nc"), **options).equals(old)


def test_a_file_continues_a_run():
    dt = fv.solve(WAVES, cells=50).dt
    fv.save(fv.solve(WAVES.replace(times=0.3), cells=50), "half.nc")
    rest = fv.solve(fv.Problem(WAVES.model, "half.nc", times=0.3), cells=50)
    assert_array_equal(rest.rho[0], fv.load("half.nc").rho[-1])
    assert_allclose(rest.rho[-1], fv.solve(WAVES, cells=50).rho[-1], atol=dt)


def test_csv_has_a_row_a_cell_and_every_digit():
    result = fv.simulate(WAVES, sites=30, cells=3, seed=1, keep_replicas=True)
    fv.save(result, "a.csv")
    table = pd.read_csv("a.csv", converters={"black": float})
    assert list(table) == ["time", "x", "white", "black", "white_stderr", "black_stderr"]
    assert_array_equal(table.black, result.rho.sel(species="black").values.ravel())


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file sizes")
@pytest.mark.parametrize("name", ["a.nc", "a.csv"])
def test_a_full_disk_leaves_the_old_file(name):
    import resource

    fv.save(fv.solve(WAVES, cells=2), name)
    before, large = Path(name).read_bytes(), fv.solve(WAVES.replace(times=0), cells=20_000)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(OSError, match=f"cannot write {name}"):
            fv.save(large, name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert Path(name).read_bytes() == before
    assert os.listdir() == [name]


def test_files_that_cannot_be_read_or_written():
    result = fv.solve(WAVES, cells=2)
    Path("text.nc").write_text("x, white, black")
    xr.Dataset({"a": np.float64(1)}).to_netcdf("other.nc")
    fv.save(result.assign_attrs(format_version=99), "future.nc")
    for name, cause in [
        ("text", "not a netCDF"),
        ("other", "format_version"),
        ("future", "upgrade"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fv.load(f"{name}.nc")
    with pytest.raises(FileNotFoundError, match="no such file"):
        fv.load("missing.nc")
    with pytest.raises(FileNotFoundError, match="no folder"):
        fv.save(result, "missing/a.nc")
    with pytest.raises(OSError, match="folder"):
        fv.save(result, ".")


@pytest.mark.parametrize(
    ("call", "size"),
    [
        (lambda: fv.solve(WAVES, cells=10**12), r"1\.76e\+05 GB"),
        (lambda: fv.solve(WAVES.replace(times=1e300)), r"e\+305 cell updates"),
        (lambda: fv.solve(WAVES.replace(times=1e4), cells=10**7), r"e\+18 cell updates"),
        (lambda: fv.solve(WAVES.replace(times=1.7e308)), "cell updates"),
        (lambda: fv.exact(WAVES, cells=10**12), "GB"),
        (lambda: fv.simulate(WAVES, sites=10**12), r"e\+23 attempted moves"),
        (lambda: fv.simulate(WAVES.replace(times=1e300)), "attempted moves"),
        (lambda: fv.simulate(WAVES, cells=10**12), "GB"),
        (lambda: fv.simulate(WAVES, replicas=10**12), "attempted moves"),
        (lambda: fv.convergence(WAVES, cells=[10, 10**12]), "GB"),
        (lambda: fv.hydrodynamic_limit(WAVES, sites=[10, 10**12]), "attempted moves"),
        (lambda: fv.hydrodynamic_limit(WAVES, replicas=10**12), "GB|attempted moves"),
        (lambda: fv.sweep(abs, a=range(10**6), b=range(10**6)), r"1\.0e\+12 points"),
    ],
)
def test_impossible_requests_are_refused_with_their_size(call, size):
    with pytest.raises(ValueError, match=size):
        call()


def test_half_precision_is_widened_for_other_readers():
    fv.save(fv.solve(WAVES, cells=2).astype("f2"), "a.nc")
    assert xr.load_dataset("a.nc", engine="netcdf4").rho.dtype == np.float32


def test_changing_a_result_in_place_changes_no_later_one():
    def solved():
        return fv.solve(fv.load_problem("waves"), cells=10)

    changed = solved()
    expected = pickle.loads(pickle.dumps(changed))
    for variable in changed.variables.values():
        variable.attrs["long_name"] = "changed"
        if variable.values.flags.writeable:
            variable.values[:] = 7
    assert solved().identical(expected)
