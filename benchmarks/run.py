"""Every speed target, each measured side by side with its baseline through the public functions.

    python benchmarks/run.py [schemes] [data] [cores] [lattice] [start] [work] [--tiny]

The two sides of a ratio take turns, and the median of the pairs is given, so that a machine whose
speed drifts moves both alike. docs/performance.md says what to install. With --tiny all of
this runs once on next to nothing, which shows that it still works and measures nothing.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import baselines
import numpy as np

import fvsolver as fv
from fvsolver.schemes import SCHEMES

IS_TINY = "--tiny" in sys.argv
TURNS = 1 if IS_TINY else 7
WAVES = fv.load_problem("waves")

Timer = Callable[[], float]


def sized(amount: float) -> int:
    return min(int(amount), 40) if IS_TINY else int(amount)


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def row(work: str, ours: Timer, theirs: Timer, target: str, *, slower: bool = False) -> None:
    try:
        pairs = [(ours(), theirs()) for _ in range(TURNS)]
    except ModuleNotFoundError as error:
        print(f"| {work} | {ours():.1f} | {error.name} is not installed | | |", flush=True)
        return
    ratio = statistics.median(a / b if slower else b / a for a, b in pairs)
    own, other = map(statistics.median, zip(*pairs, strict=True))
    print(f"| {work} | {own:.1f} | {other:.1f} | {ratio:.2f}× | {target} |", flush=True)


def scheme(problem: fv.Problem, cells: int, steps: int, threads: int = 1, **options) -> Timer:
    """Nanoseconds per cell update of a whole `solve`, from given cell averages."""
    cells, steps = sized(cells), sized(steps)
    problem = problem.replace(initial=problem.cell_averages(cells), times=[1e-100])
    options = {"cells": cells, "threads": threads, "progress": False, **options}
    problem = problem.replace(times=[steps * fv.solve(problem, **options).dt])
    return lambda: seconds(lambda: fv.solve(problem, **options)) / (steps * cells) * 1e9


def lattice(sites: int, replicas: int = 1, threads: int = 1, attempts: float = 1e8) -> Timer:
    """Nanoseconds per attempt of a whole `simulate`."""
    sites, attempts = sized(sites), sized(attempts)
    problem = WAVES.replace(initial=(1 / 3, 1 / 3), times=[attempts / sites**2 / 1.2])
    options = {"sites": sites, "replicas": replicas, "threads": threads, "progress": False}
    fv.simulate(problem.replace(times=0), **options)
    return lambda: seconds(lambda: fv.simulate(problem, **options)) / (attempts * replicas) * 1e9


def schemes() -> None:
    for name, order, target in (("godunov", 1, "20×"), ("muscl", 2, "6×")):
        for cells in (10**3, 10**4, 10**5):
            ours = scheme(WAVES, cells, int(5e7 / cells / order**2), scheme=name)
            row(
                f"{name}, {cells:,} cells, against PyClaw",
                ours,
                lambda cells=cells, order=order: baselines.pyclaw(sized(cells), order, sized(3e6)),
                target,
            )


def hard_problems(cells: int) -> dict[str, fv.Problem]:
    rng = np.random.default_rng(0)
    noise, wave = 1e-3 * rng.normal(size=(2, cells)), np.sin(np.linspace(0, 2 * np.pi, cells))
    sonic = fv.solve_riemann(WAVES.model, (0.1, 0.2), (0.7, 0.1)).sample([0.0])
    fan = np.linspace(0.3, 0.7, cells)
    data = {
        "rough data": (WAVES.model, rng.dirichlet([1, 1, 1], cells).T[:2]),
        "noise about a sonic state": (WAVES.model, sonic + noise),
        "the depletion fan": (fv.Model(1.7, 2), [fan, 1 - fan]),
        "an edge, across a segment's end": (fv.Model(0.5, 3), [0 * wave, 0.5 + 0.4 * wave]),
        "white of 10⁻³⁰⁰ and less": (WAVES.model, [10 ** (-310 + 10 * wave), 0.3 + 0.2 * wave]),
    }
    return {name: fv.Problem(model, np.array(rho)) for name, (model, rho) in data.items()}


def data() -> None:
    smooth = scheme(WAVES, 10**4, 2000)
    for name, problem in hard_problems(10**4).items():
        row(
            f"godunov on {name}, against waves",
            scheme(problem, 10**4, 1000),
            smooth,
            "≤ 3×",
            slower=True,
        )
    row(
        "godunov on 10⁶ cells, against 10⁴",
        scheme(WAVES, 10**6, 320),
        smooth,
        "≤ 1.3×",
        slower=True,
    )
    row(
        "godunov on fan-shock, against waves",
        scheme(fv.load_problem("fan-shock"), 10**4, 2000),
        smooth,
        "",
        slower=True,
    )


def cores() -> None:
    alone = scheme(WAVES, 10**4, 5000)

    def together() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(lambda _: alone(), range(2))) / 2

    row("two unrelated runs at once, which is the machine's limit", together, alone, "")
    row(
        "godunov, 10⁵ cells, two cores against one",
        *(scheme(WAVES, 10**5, 1000, n) for n in (2, 1)),
        "1.7×",
    )
    row(
        "eight replicas, two cores against one",
        *(lattice(10**4, 8, n, 6e7) for n in (2, 1)),
        "1.7×",
    )


def lattices() -> None:
    for name, baseline, target in (
        ("a plain loop", baselines.plain_lattice, "15×"),
        ("the C package tasep", baselines.c_tasep, "9×"),
    ):
        for sites in (4200, 10**5, 10**6):
            theirs = lambda sites=sites, baseline=baseline: baseline(sized(sites), sized(5e6))  # noqa: E731
            row(f"lattice, {sites:,} sites, against {name}", lattice(sites), theirs, target)


def start() -> None:
    def python(*arguments: str, **environment: str) -> Timer:
        command, settings = [sys.executable, *arguments], os.environ | environment
        settings.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        options = {"env": settings, "cwd": folder, "check": True, "capture_output": True}
        return lambda: seconds(lambda: subprocess.run(command, **options))

    with tempfile.TemporaryDirectory() as folder:
        ours = python("-c", "import fvsolver as fv; fv.solve(fv.load_problem('waves'), cells=100)")
        theirs = python("-c", "import numba, xarray")
        ours()
        extra = statistics.median(ours() - theirs() for _ in range(TURNS))
        print(f"| import and a 100-cell solve, beyond numba and xarray | {extra:.2f} s | ≤ 1 s |")
        size, cache = (["--sites=40"], {}) if IS_TINY else ([], {"NUMBA_CACHE_DIR": folder})
        compare = python("-m", "fvsolver", "compare", "waves", *size, **cache)
        print(f"| the first fvsolver compare waves | {compare():.1f} s | < 40 s |")
        print(f"| the same once compiled | {compare():.1f} s | < 10 s |")
    fv.exact(WAVES, cells=1)
    for cells in map(sized, (1000, 4000)):
        spent = seconds(lambda cells=cells: fv.exact(WAVES, cells=cells, threads=1, progress=False))
        print(f"| exact on waves, {cells} cells, two times, one core | {spent:.2f} s | |")


def work() -> None:
    names, grids = list(SCHEMES), [10, 20] if IS_TINY else [400, 1600, 6400]
    study = fv.convergence(WAVES, cells=grids, schemes=names, progress=False)
    for name in names:
        one = study.sel(scheme=name)
        pairs = zip(one.error.sum("species").values, one.seconds.values, strict=True)
        print(f"| {name} | " + " | ".join(f"{e:.1e} in {1000 * s:.0f} ms" for e, s in pairs) + " |")


PARTS = {
    "schemes": schemes,
    "data": data,
    "cores": cores,
    "lattice": lattices,
    "start": start,
    "work": work,
}

if __name__ == "__main__":
    for part in [word for word in sys.argv[1:] if word != "--tiny"] or PARTS:
        print(f"\n{part}", flush=True)
        PARTS[part]()
