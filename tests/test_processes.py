"""How the packages behave as guests in a process: imports, caches, forks and Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from children import printed_by

import fvsolver
from _fvsupport.workers import check_threads
from fvsolver.cli.compiling import compiling_ahead

ROOT = Path(fvsolver.__file__).parents[1]
PACKAGES = ("fvsolver", "microscopic", "riemann_exact")
CURRENT = "import riemann_exact as r; print(r.Model(1, 1).currents((0, 0.5))[1])"
LATTICE = "import microscopic as m; s = m.Lattice(1, 1, 'bw', boundary='wall'); s.advance(99)"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def python(code, folder=ROOT, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def copy(tmp_path):
    for package in (*PACKAGES, "_fvsupport"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__py*"))
    return tmp_path


@pytest.mark.slow
def test_importing_writes_nothing_prints_nothing_and_leaves_matplotlib_alone(copy):
    before = set(copy.rglob("*"))
    done = python("import sys, fvsolver.cli; assert 'matplotlib' not in sys.modules", copy)
    assert set(copy.rglob("*")) == before
    assert done.stdout == done.stderr == ""


@pytest.mark.slow
@pytest.mark.parametrize("package", ["microscopic", "riemann_exact"])
def test_the_theory_and_the_lattice_import_no_sibling(package):
    output = python(f"import sys, {package}; print(*set(sys.modules) & set({PACKAGES}))").stdout
    assert output.split() == [package]


@pytest.mark.slow
def test_the_command_says_when_it_is_compiling(tmp_path):
    command = "steady --alpha 1 --beta 1 --left 0,1 --right 0,0"
    code = f"from fvsolver.cli import main; main({command.split()})"
    first, second = (python(code, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2))
    assert (first.count("compiling"), second) == (1, "")


@pytest.mark.slow
def test_running_where_no_cache_can_be_written(copy):
    # Files in the way of the folders stop even root from writing.
    blocked = copy / "blocked"
    for path in (
        blocked,
        *(module.with_name("__pycache__") for module in copy.rglob("__init__.py")),
    ):
        path.touch()
    code = f"{CURRENT}; {LATTICE}; print(s.configuration)"
    done = python(code, copy, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert done.stdout == "0.25\n[1 2]\n"
    assert not list(copy.rglob("*.nbi"))


@pytest.mark.slow
@posix_only
def test_a_forked_worker_after_a_first_run():
    code = """
import multiprocessing, fvsolver as fv
def run():
    problem = fv.load_problem("waves").replace(times=0.002)
    results = fv.solve(problem, cells=20_000, threads=2), fv.simulate(problem, seed=1, threads=2)
    return [result.rho.values.tobytes() for result in results]
first = run()
worker = multiprocessing.get_context("fork").Process(target=lambda: print(run() == first))
worker.start()
worker.join()
"""
    assert printed_by(code) == "True\n"


@pytest.mark.slow
@posix_only
def test_ctrl_c_stops_runs_of_hours():
    code = f"""
import os, signal, threading, fvsolver as fv
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
short = fv.Problem(fv.Model(1, 2), fv.Steps([0.5], [(0.1, 0.2), (0.4, 0.1)]), times=1e-6)
for call in [
    lambda problem: fv.solve(problem, cells=10**5),
    lambda problem: fv.simulate(problem, sites=10**6),
    lambda problem: fv.track(problem, resolution=20000),
    lambda problem: fv.exact(problem, cells=9 if problem is short else 10**7),
    lambda problem: fv.sweep(lambda a: fv.solve(problem, cells=10**5, progress=True), a=[1, 2]),
    lambda problem: fv.convergence(problem, cells=9 if problem is short else [10**5, 10**5 + 1]),
]:
    call(short)
    threading.Timer(0.3, os.kill, (os.getpid(), {int(signal.SIGINT)})).start()
    try:
        call(short.replace(times=100))
    except KeyboardInterrupt:
        print("stopped", threading.active_count())
"""
    assert printed_by(code) == "stopped 1\n" * 6


@pytest.mark.skipif(check_threads(None) < 2, reason="needs a second core")
def test_a_second_process_works_ahead_only_while_something_compiles(monkeypatch):
    def start(command, **options):
        started.append(command[-1])
        return popen([sys.executable, "-c", f"import time; time.sleep({next(waits)})"], **options)

    started, waits, popen = [], iter([0, 1000]), subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", start)
    with compiling_ahead("godunov"):
        pass
    with compiling_ahead("rusanov"):
        numba.njit(lambda: 0)()
    with pytest.raises(KeyError), compiling_ahead("muscl"):
        {}[numba.njit(lambda: 0)()]  # an error does not wait for it
    assert len(started) == 2 and "rusanov" in started[0]


@pytest.mark.slow
def test_compile_leaves_no_kernel_out():
    code = """
import gc, inspect, types
from fvsolver.cli import main
assert main(["compile"]) == 0
for value in gc.get_objects():
    if isinstance(value, types.FunctionType) and "load_kernel" in value.__code__.co_names:
        if "kernel" in value.__code__.co_freevars:
            print(value.__name__, inspect.getclosurevars(value).nonlocals["kernel"] is not None)
"""
    outputs = (python(code, NUMBA_DEBUG_CACHE="1").stdout for _ in range(2))
    from_cache = next(text for text in outputs if "saved" not in text)  # the second run at latest
    first, *kernels = [line for line in from_cache.splitlines() if not line.startswith("[cache]")]
    assert first == "All kernels are compiled."
    assert len(kernels) > 20 and [line for line in kernels if "True" not in line] == []
