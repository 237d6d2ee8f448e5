"""Executors, a real Dask cluster on loopback, lost workers, and jobs that are killed."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import children
import numpy as np
import pytest
from distributed import Client, Future, LocalCluster

import fvsolver as fv
from fvsolver.cli import main
from microscopic import checkpoint
from microscopic.engine import pool

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
PROBLEM = fv.Problem(fv.Model(0.7, 1.2), lambda x: (0.3 + 0.2 * np.sin(2 * np.pi * x), 0.3))
DATA = Path(__file__).parent / "data"
STARTS = [start for start in ("fork", "spawn") if start in multiprocessing.get_all_start_methods()]


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def everything(executor):
    problem = PROBLEM
    return [
        fv.simulate(problem, sites=1000, replicas=5, seed=1, executor=executor),
        fv.convergence(problem, cells=[9, 20], schemes="godunov", executor=executor)[["error"]],
        fv.hydrodynamic_limit(problem, sites=[50, 100], seed=1, executor=executor),
        fv.sweep(
            lambda seed: fv.simulate(problem, sites=50, seed=seed),
            seed=[1, 2, 3],
            executor=executor,
        ),
    ]


@pytest.mark.slow
def test_every_executor_gives_the_same_results(client):
    expected = everything(None)
    processes = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with ThreadPoolExecutor(3) as threads, processes:
        for executor in (threads, processes, client):
            for result, local in zip(everything(executor), expected, strict=True):
                assert result.identical(local)


@pytest.mark.slow
def test_the_commands_reach_a_scheduler(client, capsys):
    command = ["simulate", "waves", "--sites", "100", "--seed", "1"]
    assert main(command) == 0
    local = capsys.readouterr().out
    assert main([*command, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == local


@pytest.mark.slow
def test_workers_that_die_mid_run_lose_nothing(client, tmp_path):
    class DiesOnce:
        """A client whose third task takes its worker down with it."""

        submitted = 0

        def submit(self, function, *arguments):
            self.submitted += 1
            marker = tmp_path / f"died-{id(self)}" if self.submitted == 3 else None

            def task():
                if marker and not marker.exists():
                    marker.touch()
                    os._exit(1)
                return function(*arguments)

            return client.get_executor(pure=False).submit(task)

    problem, executors = PROBLEM, [DiesOnce(), DiesOnce()]
    run = {"sites": 1000, "replicas": 6, "seed": 2}
    assert fv.simulate(problem, executor=executors[0], **run).identical(fv.simulate(problem, **run))
    squares = fv.sweep(lambda n: n * n, n=range(5), executor=executors[1])
    assert squares.value.values.tolist() == [0, 1, 4, 9, 16]
    assert len(list(tmp_path.glob("died-*"))) == 2


IN_ONE_PROCESS = {
    "n_workers": 1,
    "threads_per_worker": 1,
    "processes": False,
    "protocol": "tcp",
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
}


@pytest.mark.slow
def test_an_adaptive_cluster_is_shown_enough_work_to_grow():
    def watch():
        while len(cluster.workers) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        sizes.append(len(cluster.workers))
        client.cancel([Future(key, client) for key in list(client.futures)])

    sizes, deadline = [], time.monotonic() + 60
    with LocalCluster(**IN_ONE_PROCESS) as cluster, Client(cluster, set_as_default=False) as client:
        cluster.adapt(minimum=1, maximum=2, interval="100ms")
        with ThreadPoolExecutor(1) as pool, pytest.raises(ConnectionError, match="cancelled"):
            pool.submit(watch)
            fv.simulate(PROBLEM, sites=10**5, replicas=16, executor=client)
    assert sizes == [2]


@pytest.mark.slow
def test_a_lost_scheduler_is_one_error_and_the_checkpoint_is_kept():
    def point(n):
        while n == 1 and os.path.exists("hold"):
            time.sleep(0.05)
        return n if os.path.exists("hold") else -1

    def lose():
        while not Path("kept/point-0.nc").exists() and job.poll() is None:
            time.sleep(0.02)
        job.kill()

    options = IN_ONE_PROCESS | {"threads_per_worker": 2}
    code = f"""
import time, distributed
print((cluster := distributed.LocalCluster(**{options})).scheduler_address)
time.sleep(60)
"""
    Path("hold").touch()
    with (
        subprocess.Popen([sys.executable, "-uc", code], stdout=subprocess.PIPE, text=True) as job,
        Client(job.stdout.readline().strip(), timeout=2, set_as_default=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        pool.submit(lose)
        with pytest.raises(ConnectionError, match=r"scheduler was lost.*checkpoint"):
            fv.sweep(point, n=[0, 1], executor=client, checkpoint="kept")
        with pytest.raises(ConnectionError, match="scheduler was lost"):
            fv.simulate(PROBLEM, sites=20, executor=client)
    os.remove("hold")
    assert fv.sweep(point, n=[0, 1], checkpoint="kept").value.values.tolist() == [0, -1]


@pytest.mark.slow
@pytest.mark.parametrize("start", STARTS)
def test_a_process_pool_outlasts_ctrl_c_and_once_broken_keeps_the_points_that_were_done(
    start, request
):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))

    def press(n):
        signal.raise_signal(signal.SIGINT)

    class Unpicklable(Exception):
        def __init__(self, first, second):
            super().__init__(first + second)

    def point(n):
        if n == 0:
            raise Unpicklable("di", "verged")
        return os._exit(1) if n == 2 else fv.solve(problem, cells=4).sizes["x"]

    problem = fv.load_problem("waves")

    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as executor:
        with pytest.raises(KeyboardInterrupt):
            fv.sweep(press, n=[0], executor=executor)
        with pytest.warns(fv.SweepWarning, match="Unpicklable: diverged; at n=2: BrokenProcess"):
            assert fv.sweep(point, n=range(4), executor=executor).value[1] == 4


def kill_when(condition, code):
    job = children.start(code)
    try:
        while not condition():
            assert job.is_alive()
            time.sleep(0.02)
    finally:
        job.kill()
        job.join()


def batches_begun(path):
    if not Path(path).exists():
        return 0
    with np.load(path) as file:
        return file["merged"] + len(file["begun"])


@pytest.mark.slow
def test_a_killed_lattice_run_ends_as_an_unbroken_one_even_without_a_seed():
    # The job hangs after its second checkpoint, so that it cannot finish before the kill.
    kill_when(
        lambda: batches_begun("run.npz"),
        """
import time, fvsolver as fv, microscopic.engine.pool, microscopic.checkpoint as c
microscopic.engine.pool._TURN_ON_THREADS, save = 0.005, c.Checkpoint.save
c.Checkpoint.save = lambda *state: (save(*state), state[1].begun and time.sleep(99))
fv.simulate(fv.load_problem("waves"), sites=10_000, replicas=3, checkpoint="run.npz")
""",
    )
    problem, run = fv.load_problem("waves"), {"sites": 10_000, "replicas": 3}
    resumed = fv.simulate(problem, checkpoint="run.npz", threads=1, **run)
    assert resumed.identical(fv.simulate(problem, seed=resumed.seed, **run))


@pytest.mark.slow
def test_every_checkpoint_of_a_run_leads_to_its_result(monkeypatch):
    def save_and_copy(self, *state):
        save(self, *state)
        copies.append(shutil.copy("run.npz", f"copy-{len(copies)}.npz"))

    copies, save = [], checkpoint.Checkpoint.save
    run = {"sites": 3000, "replicas": 7, "seed": 3, "keep_replicas": True}
    with monkeypatch.context() as patch:
        patch.setattr(pool, "_TURN_ON_THREADS", 0.0)
        patch.setattr(pool, "_TURNS_PER_SAVE", 3)
        patch.setattr(checkpoint.Checkpoint, "save", save_and_copy)
        expected = fv.simulate(PROBLEM, checkpoint="run.npz", **run)
    assert len(copies) > 3
    for copy in copies[:: len(copies) // 3]:
        assert fv.simulate(PROBLEM, checkpoint=copy, **run).identical(expected)


@pytest.mark.slow
@pytest.mark.parametrize("start", STARTS)
def test_a_killed_sweep_goes_on_while_its_workers_outlive_it(start):
    function = """
def square(n):
    while n >= 3 and os.path.exists("hold"):
        open(f"pid-{os.getpid()}", "w").close()
        time.sleep(99)
    open(f"ran-{n}", "a").write("once")
    return n * n
"""
    code = f"""
import concurrent.futures as futures, multiprocessing, os, time, fvsolver as fv
{function}
pool = futures.ProcessPoolExecutor(1, multiprocessing.get_context({start!r}))
fv.sweep(square, n=range(5), checkpoint="kept", executor=pool)
"""
    Path("hold").touch()
    try:
        kill_when(lambda: list(Path().glob("pid-*")), code)
        os.remove("hold")
        exec(f"import os, time{function}", script := {"__name__": "__main__"})
        resumed = fv.sweep(script["square"], n=range(5), checkpoint="kept")
    finally:
        for file in Path().glob("pid-*"):
            os.kill(int(file.name[4:]), signal.SIGTERM)
    assert resumed.value.values.tolist() == [0, 1, 4, 9, 16]
    assert [Path(f"ran-{n}").read_text() for n in range(5)] == ["once"] * 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"initial": lambda x: (0.3 + 0.2001 * np.sin(2 * np.pi * x), 0.3)}, {}, "initial"),
        ({"model": fv.Model(0.7, 1.3)}, {}, "beta"),
        ({"times": 2}, {}, "times"),
        ({}, {"seed": 2}, "seed"),
        ({}, {"replicas": 9}, "replicas"),
    ],
)
def test_a_lattice_checkpoint_of_another_run_is_refused(changes, options, cause):
    run = {"sites": 30, "seed": 1, "checkpoint": "run.npz"}
    fv.simulate(PROBLEM, **run)
    before = Path("run.npz").read_bytes()
    with pytest.raises(ValueError, match=f"different run, with another {cause}"):
        fv.simulate(PROBLEM.replace(**changes), **run | options)
    assert Path("run.npz").read_bytes() == before


def test_a_file_that_is_no_checkpoint_is_left_alone():
    Path("notes").write_text("precious")
    with pytest.raises(ValueError, match="not a lattice checkpoint"):
        fv.simulate(PROBLEM, sites=30, checkpoint="notes")
    assert Path("notes").read_text() == "precious"


def test_an_unseeded_study_goes_on_from_its_folder():
    first = fv.hydrodynamic_limit(PROBLEM, sites=[20, 40], checkpoint="kept")
    assert fv.hydrodynamic_limit(PROBLEM, sites=[20, 40], checkpoint="kept").identical(first)


@pytest.mark.slow
def test_checkpoints_of_version_1_still_lead_to_their_results():
    run = {"sites": 40, "cells": 4, "replicas": 2}
    path = shutil.copy(DATA / "lattice-checkpoint-v1.npz", ".")
    result = fv.simulate(PROBLEM.replace(initial=(0.25, 0.5), times=4000), checkpoint=path, **run)
    assert result.seed == 1
    assert result.height.values[-1, :, 0] == pytest.approx([662.1375, -1071.0625])
