"""The package among other threads, other jobs, open files and a job's limits."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stored_sweeps
import xarray as xr
from children import printed_by
from stored_sweeps import fingerprint

import fvsolver as fv
from _fvsupport import quotas
from _fvsupport.atomic import replacing
from _fvsupport.workers import check_threads
from fvsolver.cli import cli, main
from fvsolver.sweeps import released

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
WAVES = fv.load_problem("waves")
DATA = Path(__file__).parent / "data"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs resource limits")


def python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode("latin-1")


@pytest.mark.slow
def test_files_that_are_open_elsewhere():
    code = f"""
import shutil, netCDF4, xarray as xr, fvsolver as fv
shutil.copy({str(DATA / "result-v1.nc")!r}, "old.nc")
fv.save(fv.load("old.nc"), "new.nc")
for name in ("old.nc", "new.nc"):
    for engine in ("netcdf4", "h5netcdf"):
        with xr.open_dataset(name, engine=engine) as held:
            for _ in range(3):
                problem = fv.load_problem(name)
                fv.Problem(problem.model, name)
            print(fv.distance(held, fv.load(name)).max().item())
    with netCDF4.Dataset(name, "a"):
        fv.save(fv.load(name), name)
"""
    assert printed_by(code).split() == ["0.0"] * 4


@pytest.mark.slow
def test_everything_from_the_threads_of_a_sweep():
    code = """
import sys, warnings, concurrent.futures, fvsolver as fv, matplotlib.pyplot as plt
sys.setswitchinterval(1e-4)
def point(n):
    problem = fv.load_problem("waves", white=f"{n}/400if x<2else 0")
    fv.save(fv.solve(problem, cells=4), f"{n}.nc")
    fv.save(result := fv.load(f"{n}.nc"), "shared.nc")
    fv.load("shared.nc")
    if n % 10 == 0:
        ax = fv.plot.profiles(result, fv.exact(problem, cells=4), fv.simulate(problem, sites=8))
        ax.figure.savefig(f"{n}.png", dpi=20)
        assert len(ax.figure.axes) == 1
    # xarray's own mean would change the warnings' filters, which is not safe on threads.
    return {"rho": 400 * result.rho.values[-1, 0].mean()}
point(10)
filters = list(warnings.filters)
with concurrent.futures.ThreadPoolExecutor(8) as pool:
    swept = fv.sweep(point, n=range(16), executor=pool, checkpoint="kept")
print(list(swept), abs(swept.rho - swept.n).max().item() < 1e-9, warnings.filters == filters)
"""
    assert printed_by(code) == "['rho'] True True\n"
    assert not list(Path().glob(".*"))


ODD_POINTS = {
    "scaled": lambda n: xr.DataArray(
        [n, 2.5], attrs={"scale_factor": 10, "add_offset": 1, "_FillValue": 2.5, "units": "days"}
    ),
    "since": lambda n: xr.DataArray([n], {"t": ("t", [0.5], {"units": "seconds since start"})}),
    "complex": lambda n: {"<rho>": n + 1j, "a b": np.complex64([n]), "ρ": n > 1},
    "types": lambda n: {"small": np.int8(n), "huge": np.uint64(2**63 + n), "text": "é" * (n - 1)},
    "dates": lambda n: xr.DataArray(pd.to_timedelta([n], "s"), {"day": pd.to_datetime(["2020"])}),
    "attributes": lambda n: xr.Dataset(
        {"v": ((), n, {"one": [1], "none": None})},
        attrs={"flag": n > 1, "seed": 2**70 + n, "pair": (1, "a"), "deep": {1: [2j]}, "": ""},
    ),
    "result": lambda n: fv.simulate(WAVES, sites=9, cells=n, seed=n),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", ODD_POINTS)
def test_a_resumed_or_saved_sweep_is_identical_to_an_unbroken_one(name):
    function, calls = ODD_POINTS[name], []

    def counted(n):
        calls.append(n)
        return function(n)

    fv.sweep(counted, n=[1, 2, 3], checkpoint="kept")
    os.remove("kept/point-1.nc")
    resumed, unbroken = (
        fv.sweep(counted, n=[1, 2, 3], checkpoint="kept"),
        fv.sweep(function, n=[1, 2, 3]),
    )
    assert calls[3:] == [2]
    fv.save(unbroken, "sweep.nc")
    for result in (resumed, fv.load("sweep.nc")):
        xr.testing.assert_identical(result, unbroken)
        assert [v.dtype.kind for v in result.values()] == [v.dtype.kind for v in unbroken.values()]


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        (xr.Dataset({"v": 1}, attrs={"model": WAVES.model}), "the attribute 'model'"),
        (xr.DataArray(np.array(["a", None])), "change the values"),
        (xr.Dataset({"x/y": 1}), "without a slash"),
    ],
)
def test_a_point_that_a_file_would_change_is_not_kept(point, cause):
    with pytest.warns(fv.SweepWarning, match=f"missing from the checkpoint.*{cause}"):
        fv.sweep(lambda n: point, n=[1], checkpoint="kept")
    assert os.listdir("kept") == ["checkpoint.json"]


def test_damaged_points_are_computed_again_and_leftovers_removed():
    def run():
        return fv.sweep(lambda n: n + 0.123, n=range(4), checkpoint="kept").value.values.tolist()

    expected, (first, second, third) = run(), sorted(Path("kept").glob("point-*"))[:3]
    first.write_bytes(b"")
    second.write_bytes(second.read_bytes()[:3000])
    third.write_bytes(third.read_bytes().replace(np.float64(2.123).tobytes(), bytes(8)))
    for stray in (".point-3.nc.0123abcd.partial", "point-3 (copy).nc"):
        Path("kept", stray).touch()
    assert run() == expected
    assert not list(Path("kept").glob(".*"))


def test_only_the_drafts_of_dead_writers_are_removed():
    dead = Path(".a.nc.0123abcd.partial")
    dead.touch()
    with replacing("a.nc") as alive:
        assert not dead.exists()
        fv.save(fv.solve(WAVES, cells=2), "a.nc")
        assert Path(alive.name).exists()


def test_a_checkpoint_belongs_to_one_job_at_a_time():
    refusals = []

    def intrude(n):
        with pytest.raises(ValueError, match="in use by another job") as caught:
            fv.sweep(lambda n: 100 * n, n=[1, 2], checkpoint="kept")
        refusals.append(caught)
        return n

    assert fv.sweep(intrude, n=[1, 2], checkpoint="kept").value.values.tolist() == [1, 2]
    assert len(refusals) == 2


@pytest.mark.parametrize("method", [fv.simulate, fv.hydrodynamic_limit])
def test_so_does_that_of_a_lattice(method):
    run = {"sites": 20 if method is fv.simulate else [20, 40], "checkpoint": "kept", "seed": 1}
    inside, go_on = threading.Event(), threading.Event()

    class Slow:
        def submit(self, *task):
            inside.set()
            go_on.wait()
            return pool.submit(*task)

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(method, WAVES, executor=Slow(), **run)
        try:
            assert inside.wait(100)
            with pytest.raises(ValueError, match="in use by another job"):
                method(WAVES, **run)
        finally:
            go_on.set()
        assert first.result().identical(method(WAVES, **run))
    assert os.listdir() == ["kept"]


@pytest.mark.parametrize(
    "run",
    [
        lambda **kept: fv.simulate(WAVES, sites=20, seed=1, **kept),
        lambda **kept: fv.hydrodynamic_limit(WAVES, sites=[20, 40], seed=1, **kept),
        lambda **kept: fv.sweep(lambda n: n, n=[1, 2], **kept),
    ],
)
def test_a_checkpoint_on_a_full_disk_costs_a_warning_and_not_the_run(run, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    expected = run()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="checkpoint.*No space left"):
        assert run(checkpoint="kept").identical(expected)


def test_renaming_our_own_things_changes_no_digest(monkeypatch, request):
    Path("t.csv").write_text("x,white,black\n0,0,0\n1,0,0")
    held = [*stored_sweeps.holdings().values(), fv.read_profile("t.csv")]
    before = list(map(fingerprint, held))
    classes = fv.Formula, fv.Problem, fv.Model, fv.Steps, fv.Profile, fv.Rates, type(held[-1])
    for thing in (*classes, fv.solve, fv.stationary, fv.Model.currents):
        for name in ("__name__", "__qualname__"):
            request.addfinalizer(partial(setattr, thing, name, getattr(thing, name)))
            setattr(thing, name, "renamed")
    monkeypatch.setattr(fv.solve, "__kwdefaults__", fv.solve.__kwdefaults__ | {"new": 1})
    released.public_paths.cache_clear()
    assert list(map(fingerprint, held)) == before
    assert fingerprint(WAVES.replace(times=[1], start=0.5)) != fingerprint(WAVES.replace(times=[1]))


GROUPS = {
    "version 1": (
        "4:memory:/slurm/job/step\n3:cpu,cpuacct:/slurm/job/step",
        ["/ {}/memory rw - cgroup cgroup rw,memory", "/ {}/cpu rw - cgroup cgroup rw,cpu,cpuacct"],
        {
            "memory/slurm/job/memory.limit_in_bytes": 10**9,
            "memory/slurm/job/step/memory.limit_in_bytes": 2**63 - 4096,
            "cpu/slurm/job/cpu.cfs_quota_us": 50_000,
            "cpu/slurm/job/cpu.cfs_period_us": 100_000,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100_000,
        },
    ),
    "nested version 2": (
        "0::/slurm/job/step",
        ["/ {} rw shared:9 - cgroup2 cgroup2 rw"],
        {
            "slurm/job/memory.max": 10**9,
            "slurm/job/step/memory.max": "max",
            "slurm/cpu.max": "100000 100000",
            "slurm/job/cpu.max": "max 100000",
        },
    ),
    "container": (
        "0::/docker/abc",
        ["/docker/abc {} rw - cgroup2 cgroup2 rw"],
        {"memory.max": 10**9, "cpu.max": "80000 100000"},
    ),
}


@pytest.mark.parametrize("kind", GROUPS)
def test_the_limits_of_a_control_group(kind, tmp_path, monkeypatch, request):
    membership, mounts, files = GROUPS[kind]
    mountinfo = "\n".join(f"33 32 0:30 {mount.format(tmp_path)}" for mount in mounts)
    for name, content in (files | {"cgroup": membership, "mountinfo": mountinfo}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{content}\n")
    monkeypatch.setattr(quotas, "_PROCESS", tmp_path)
    request.addfinalizer(quotas.core_quota.cache_clear)
    quotas.core_quota.cache_clear()
    assert check_threads(None) == 1
    with pytest.raises(ValueError, match="GB of memory"):
        fv.solve(WAVES.replace(times=1e-9), cells=3 * 10**7)


def test_the_memory_that_slurm_grants(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "1000")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    assert 1000 * 2**20 < quotas.memory_left() < 3000 * 2**20


@posix_only
def test_ulimit_counts_what_is_already_mapped():
    import resource

    import psutil

    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**8, before[1]))
    try:
        with pytest.raises(ValueError, match="GB of memory"):
            fv.solve(WAVES.replace(times=1e-9), cells=10**6)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["latin-1", "cp437"])
def test_every_command_prints_in_any_encoding(encoding):
    lines = [["--help"], *([name, "--help"] for name in cli.commands)]
    lines += [["problem", name] for name in fv.problem_names()]
    code = f"from fvsolver.cli import main; assert not any(map(main, {lines}))"
    assert "Lax-Friedrichs" in python(code, PYTHONIOENCODING=encoding)


@pytest.mark.parametrize("line", ["--debug problem waves", "problem waves --debug"])
def test_a_bug_takes_one_line_or_with_debug_a_traceback(line, capsys, monkeypatch):
    monkeypatch.setattr("fvsolver.cli.problems.built_in_text", lambda name: {}[name])
    assert main(["problem", "waves"]) == 1
    assert capsys.readouterr().err == "error: KeyError('waves'); --debug shows where\n"
    assert main(line.split()) == 1
    assert "Traceback" in capsys.readouterr().err


def test_labels_in_a_table_stay_text_and_numbers_stay_numbers():
    labels = ["=1+1", "-0.1*x+0.3", "@home", "-0.5", "plain"]
    fv.save(fv.sweep(lambda label: {"+v": -1.5}, label=labels), "a.CSV")
    rows = ['label,"\'+v"', *(f"'{label},-1.5" for label in labels[:4]), "plain,-1.5"]
    assert Path("a.CSV").read_text().splitlines() == rows
