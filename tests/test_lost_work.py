"""Finished work survives a shortage of memory, a full disk, and file systems that lack things."""

import errno
import io
import itertools
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fvsolver as fv
from _fvsupport import limits
from _fvsupport.slabs import slabs
from fvsolver.cli import main
from fvsolver.sweeps import grid

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.usefixtures("in_scratch_folder"),
]
WAVES = fv.load_problem("waves")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits")
CHECKPOINTED = [
    lambda **kept: fv.simulate(WAVES, sites=20, seed=1, **kept),
    lambda **kept: fv.hydrodynamic_limit(WAVES, sites=[20, 40], seed=1, **kept),
    lambda **kept: fv.sweep(lambda n: n, n=[1, 2], **kept),
]


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=200)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.mark.slow
@linux_only
def test_saving_with_little_memory_or_disk_works_or_fails_cleanly():
    code = """
import os, resource, signal, numpy as np, psutil, xarray as xr, fvsolver as fv
result = xr.Dataset({"v": (("a", "b"), np.arange(13e6).reshape(1000, -1))}).transpose()
fv.save(result.isel(a=[1]), "old.nc")
def attempt(kind, limit, path):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (limit, before[1]))
    try:
        fv.save(result, path)
    except (OSError, MemoryError) as error:
        return type(error).__name__
    finally:
        resource.setrlimit(kind, before)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
print(*{attempt(resource.RLIMIT_FSIZE, size, "old.nc") for size in (1, 3000, 10**4, 10**7)})
print(fv.load("old.nc").sizes["a"])
print(attempt(resource.RLIMIT_AS, psutil.Process().memory_info().vms + 30 * 10**6, "new.nc"))
print(fv.load("new.nc").equals(result), *sorted(os.listdir()))
"""
    assert python(code) == ["OSError", "1", "None", "True new.nc old.nc"]


@pytest.mark.parametrize("shape", [(), (0, 3), (7,), (3, 4, 5), (2, 30)])
def test_slabs_cover_an_array_in_order(shape):
    array = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    parts = [array[slab].ravel() for slab in slabs(shape, 6)]
    assert np.concatenate(parts).tolist() == array.ravel().tolist()
    assert max(map(len, parts)) <= 6


@pytest.mark.slow
def test_a_long_table_is_written_in_parts_and_comes_back_whole():
    result = fv.solve(WAVES.replace(times=[0, 1e-5]), cells=40_000)
    fv.save(result, "long.csv")
    assert np.array_equal(fv.load("long.csv").rho, result.rho)


def refusing(number):
    def refuse(*arguments, **options):
        raise OSError(number, os.strerror(number))

    return refuse


@pytest.mark.slow
@linux_only
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
@pytest.mark.parametrize("run", CHECKPOINTED)
def test_a_killed_job_goes_on_where_there_are_no_locks(run, number, monkeypatch):
    expected = run(checkpoint="kept")
    left_behind = Path("kept/.lock" if Path("kept").is_dir() else ".kept.lock")
    left_behind.write_text("4711\nanother-node\n")
    monkeypatch.setattr("fcntl.flock", refusing(number))
    with pytest.warns(UserWarning, match="cannot lock"):
        assert run(checkpoint="kept").identical(expected)


@pytest.mark.slow
@pytest.mark.parametrize("run", CHECKPOINTED)
def test_files_are_replaced_where_there_are_no_permissions(run, monkeypatch):
    monkeypatch.setattr(os, "chmod", refusing(errno.EPERM))
    monkeypatch.setattr(os, "fsync", refusing(errno.EINVAL))
    for _ in range(2):
        fv.save(result := run(checkpoint="kept"), "result.nc")
    assert fv.load("result.nc").equals(result)


@linux_only
@pytest.mark.parametrize("name", ["a.nc", "a.csv", "a.md"])
def test_files_are_written_where_a_lock_forbids_opening_them_again(name, monkeypatch):
    def opening(file, *arguments, **options):
        if ".partial" in str(file) and os.path.exists(file):
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(file, *arguments, **options)

    usual = io.open
    monkeypatch.setattr(io, "open", opening)
    monkeypatch.setattr("builtins.open", opening)
    CHECKPOINTED[0](checkpoint="lattice")
    fv.save(CHECKPOINTED[2](checkpoint="kept"), name)
    assert sorted(os.listdir()) == [name, "kept", "lattice"]


@pytest.mark.parametrize("refused", [["replace"], ["replace", "rename"]])
def test_a_result_that_cannot_take_its_name_is_kept_under_another(refused, monkeypatch):
    result = fv.solve(WAVES, cells=4)
    with monkeypatch.context() as patch:
        for name in refused:
            patch.setattr(os, name, refusing(errno.EACCES))
        with pytest.raises(PermissionError, match=r"cannot write a\.nc.* kept in ") as caught:
            fv.save(result, "a.nc")
        with pytest.warns(UserWarning, match="not up to date"):
            CHECKPOINTED[0](checkpoint="lattice")
    (kept,) = Path().resolve().iterdir()
    assert str(caught.value).endswith(str(kept)) and fv.load(kept).equals(result)
    fv.save(result, "a.nc")
    assert kept.exists() == ("rename" not in refused)


@pytest.mark.filterwarnings("ignore:.*checkpoint")
@pytest.mark.parametrize("failing", ["os.fsync", "_fvsupport.atomic._hold_new_file"])
def test_stored_points_are_used_on_a_full_disk(failing, monkeypatch):
    def run():
        return fv.sweep(lambda n: calls.append(n) or n, n=range(3), checkpoint="kept")

    calls = []
    expected = run()
    os.remove("kept/point-1.nc")
    monkeypatch.setattr(failing, refusing(errno.ENOSPC))
    with pytest.warns(fv.SweepWarning, match="No space left"):
        assert run().identical(expected)
    assert calls[3:] == [1]


@pytest.mark.slow
def test_numpys_text_is_saved_as_text():
    def run(b):
        result = fv.solve(WAVES.replace(boundary=b), cells=4, scheme=np.str_("muscl"))
        return result.assign_attrs({np.str_("names"): [b, b], "mine": np.str_("é")})

    swept = fv.sweep(run, b=np.array(["wall", "periodic"]), checkpoint="kept")
    for result in (swept, run(np.str_("wall")), xr.Dataset({np.str_("v"): (np.str_("d"), [1])})):
        fv.save(result, "a.nc")
        assert fv.load("a.nc").equals(result)
        assert result.attrs.items() <= fv.load("a.nc").attrs.items()


@pytest.mark.slow
def test_points_whose_grids_cannot_be_joined_are_still_returned(monkeypatch):
    def run(cells):
        return fv.solve(WAVES.replace(times=0), cells=cells)

    monkeypatch.setattr(grid, "memory_left", lambda: 10**6)
    with pytest.warns(fv.SweepWarning, match="x_label.*return numbers"):
        swept = fv.sweep(run, cells=range(100, 130))
    point = swept.sel(cells=110).isel(x=slice(110))
    assert np.array_equal(point.rho, run(110).rho) and np.array_equal(point.x_label, run(110).x)


@pytest.mark.slow
def test_a_sweep_that_cannot_be_held_is_refused_after_its_first_points():
    calls = []
    with pytest.raises(ValueError, match=r"GB of memory.*return numbers"):
        fv.sweep(lambda n: calls.append(n) or np.zeros(10**6), n=range(10**6))
    assert len(calls) < 100


@pytest.mark.parametrize(
    "call",
    [
        lambda: WAVES.replace(times=range(10**12)),
        lambda: fv.Problem(WAVES.model, (0, 0), times=range(10**400)),
        lambda: fv.snapshots(WAVES.model, "bw", times=range(10**12)),
        lambda: fv.trajectories(WAVES.model, "bw", times=1, tagged=range(10**12)),
        lambda: fv.snapshots(WAVES.model, range(10**12), times=1),
        lambda: fv.sample(WAVES, range(10**12)),
        lambda: fv.convergence(WAVES, cells=range(1, 10**12)),
        lambda: fv.sweep(abs, a=itertools.count()),
        lambda: fv.sweep(abs, a=range(10**30)),
        lambda: fv.phase_diagram(abs, a=range(10**12), b=[1]),
        lambda: fv.shocks(WAVES.replace(times=np.linspace(0, 1, 10**6))),
    ],
)
def test_what_has_no_end_is_refused_at_once(call):
    with pytest.raises(ValueError, match="the run needs"):
        call()


@pytest.mark.parametrize("is_deep", [False, True])
def test_the_memory_asked_for_includes_a_lattices_tables(is_deep, monkeypatch):
    class Elsewhere:
        def submit(self, *task):
            raise MemoryError

    monkeypatch.setattr(limits, "memory_left", lambda: 5 * 10**7)
    if is_deep:  # whose tables of 10 MB go along with every batch
        ends = [fv.Reservoir((0.2, 0.2), deep=True)] * 2
        problem = fv.Problem(fv.Model(2, 2), (0.2, 0.2), boundary=ends, times=750)
    else:  # whose rates cover a padding of 3 million sites
        problem = fv.Problem(fv.Medium("0.7 + x", 1.2), (0.2, 0.2), boundary="outflow", times=1000)
    with pytest.raises(ValueError, match="GB of memory"):
        fv.simulate(problem, sites=1000, replicas=2, executor=Elsewhere() if is_deep else None)


def test_a_command_saves_its_result_even_if_it_cannot_print(monkeypatch):
    class Full(io.StringIO):
        write = refusing(errno.ENOSPC)

    monkeypatch.setattr(sys, "stdout", Full())
    assert main(["solve", "waves", "--cells", "4", "-o", "a.nc"]) == 1
    assert fv.load("a.nc").equals(fv.solve(WAVES, cells=4))


def test_progress_needs_no_console(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert fv.solve(WAVES, cells=4, progress=True).equals(fv.solve(WAVES, cells=4))


STEP = fv.Problem(WAVES.model, fv.Steps([0.5], [(0.2, 0.1), (0.4, 0.3)]), boundary="outflow")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "times"),
    [
        (lambda problem, n: fv.solve(problem, cells=50 * n, scheme="muscl", keep_box=False), 2),
        (lambda problem, n: fv.exact(problem, cells=n), 30),
        (lambda problem, n: fv.track(problem, cells=10 * n), 30),
        (lambda problem, n: fv.sample(problem, np.linspace(0, 1, n)), 30),
        (lambda problem, n: fv.simulate(problem, sites=10 * n, cells=10 * n), 5),
    ],
)
def test_the_memory_asked_for_is_what_is_used_to_a_factor_of_three(call, times, monkeypatch):
    problem = STEP.replace(times=np.linspace(0, 1e-6, times))
    call(problem, 1)
    tracemalloc.start()
    call(problem, 1000)
    used = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(limits, "_ALWAYS_THERE", 0)
    monkeypatch.setattr(limits, "memory_left", lambda: 3 * used)
    call(problem, 1000)
    monkeypatch.setattr(limits, "memory_left", lambda: used / 3)
    with pytest.raises(ValueError, match="GB of memory"):
        call(problem, 1000)
