"""Every speed in the manual, each beside its baseline, through the public functions.

    python benchmarks/run.py [PART ...] [--tiny]

The parts are listed in PARTS. The two sides of a ratio take turns, and the median of the pairs is
given, so that a machine whose speed drifts moves both alike. docs/performance.md says what to
install. With --tiny all of this runs once on next to nothing, which shows that it still works and
measures nothing.
"""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import baselines
import numpy as np

import fvsolver as fv
from fvsolver.schemes import SCHEMES

IS_TINY = "--tiny" in sys.argv
TURNS = 1 if IS_TINY else 5
WAVES = fv.load_problem("waves")

Timer = Callable[[], float]


def new_waves() -> fv.Problem:
    def initial(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        wave = np.sin(2 * np.pi * x)
        return 0.35 + 0.25 * wave, 0.3 - 0.15 * wave + 0.14 * np.cos(4 * np.pi * x)

    return fv.Problem(WAVES.model, initial, times=0.6)


def new_plain_tasep() -> fv.Problem:
    return fv.Problem(fv.Model(1, 1), lambda x: (0, 0.5 + 0.3 * np.sin(2 * np.pi * x)), times=0.6)


def sized(amount: float) -> int:
    return min(int(amount), 40) if IS_TINY else int(amount)


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def row(work: str, ours: Timer, theirs: Timer, *, slower: bool = False) -> None:
    try:
        pairs = [(ours(), theirs()) for _ in range(TURNS)]
    except ModuleNotFoundError as error:
        print(f"| {work} | {ours():.1f} | {error.name} is not installed | |", flush=True)
        return
    ratio = statistics.median(a / b if slower else b / a for a, b in pairs)
    own, other = map(statistics.median, zip(*pairs, strict=True))
    print(f"| {work} | {own:.1f} | {other:.1f} | {ratio:.3g}× |", flush=True)


def scheme(problem: fv.Problem, cells: int, steps: int, threads: int = 1, **options) -> Timer:
    """Nanoseconds per cell update of a whole `solve`, from given cell averages."""
    cells, steps = sized(cells), sized(steps)
    problem = problem.replace(initial=problem.cell_averages(cells), times=[1e-100])
    options = {"cells": cells, "threads": threads, "progress": False, **options}
    problem = problem.replace(times=[steps * fv.solve(problem, **options).dt])
    return lambda: seconds(lambda: fv.solve(problem, **options)) / (steps * cells) * 1e9


def lattice(
    sites: int,
    replicas: int = 1,
    threads: int = 1,
    attempts: float = 1e8,
    model: object = WAVES.model,
) -> Timer:
    """Nanoseconds per attempt of a whole `simulate`."""
    sites, attempts = sized(sites), sized(attempts)
    problem = WAVES.replace(model=model, initial=(1 / 3, 1 / 3), times=[attempts / sites**2 / 1.2])
    options = {"sites": sites, "replicas": replicas, "threads": threads, "progress": False}
    fv.simulate(problem.replace(times=0), **options)
    return lambda: seconds(lambda: fv.simulate(problem, **options)) / (attempts * replicas) * 1e9


def schemes() -> None:
    """Nanoseconds per cell, for the time in which the fastest wave crosses one."""

    def ours(name: str) -> Timer:
        timer = scheme(WAVES, 10**4, 4000 // SCHEMES[name].order ** 2, scheme=name)
        return lambda: timer() / (0.9 * SCHEMES[name].largest_cfl)

    def theirs(order: int) -> Timer:
        cfl, updates = (2.45, 3e5) if order == 5 else (0.9, 3e6)
        return lambda: baselines.pyclaw(sized(10**4), order, sized(updates)) / cfl

    def floor(fluxes: int) -> Timer:
        return lambda: fluxes * baselines.floor(sized(1e5))

    for name in ("godunov", "muscl", "hancock", "weno5"):
        row(f"{name}, against Clawpack", ours(name), theirs(SCHEMES[name].order))
    steps = (scheme(WAVES, 10**4, 4000, scheme=name) for name in ("lax-friedrichs", "godunov"))
    row("a step of lax-friedrichs, over godunov's", *steps, slower=True)
    for name, fluxes in (("godunov", 1), ("hancock", 2), ("weno5", 4)):
        step = scheme(WAVES, 10**4, 4000 // fluxes**2, scheme=name)
        row(f"a step of {name}, over its floor", step, floor(fluxes), slower=True)


def hard_problems(cells: int) -> dict[str, fv.Problem]:
    rng = np.random.default_rng(0)
    noise, wave = 1e-3 * rng.normal(size=(2, cells)), np.sin(np.linspace(0, 2 * np.pi, cells))
    sonic = fv.solve_riemann(WAVES.model, (0.1, 0.2), (0.7, 0.1)).sample([0.0])
    fan = np.linspace(0.3, 0.7, cells)
    data = {
        "rough data": (WAVES.model, rng.dirichlet([1, 1, 1], cells).T[:2]),
        "noise about a sonic state": (WAVES.model, sonic + noise),
        "the depletion fan": (fv.Model(1.7, 2), [fan, 1 - fan]),
        "an edge, across a segment's end": (fv.Model(0.5, 3, False), [0 * wave, 0.5 + 0.4 * wave]),
        "white of 10⁻³⁰⁰ and less": (WAVES.model, [10 ** (-310 + 10 * wave), 0.3 + 0.2 * wave]),
    }
    return {name: fv.Problem(model, np.array(rho)) for name, (model, rho) in data.items()}


def data() -> None:
    timers = {name: scheme(one, 10**4, 1000) for name, one in hard_problems(10**4).items()}
    timers["10⁶ cells"] = scheme(WAVES, 10**6, 160)
    timers["fan-shock"] = scheme(fv.load_problem("fan-shock"), 10**4, 2000)
    for name, timer in timers.items():
        row(f"godunov on {name}, over waves", timer, scheme(WAVES, 10**4, 2000), slower=True)
    for name in ("godunov", "muscl", "hancock", "weno5"):
        timers = (scheme(one, 10**4, 500, scheme=name) for one in (new_plain_tasep(), WAVES))
        row(f"{name} on the plain TASEP, over waves", *timers, slower=True)
    beside = fv.Formula("0.002 + 0.001*sin(2*pi*x)", "0.5 + 0.4*sin(2*pi*x)")
    problems = fv.Problem(fv.Model(0.5, 3, False), beside), WAVES
    timers = (scheme(one, 10**4, 500, scheme="hancock") for one in problems)
    row("hancock beside a singular segment, over waves", *timers, slower=True)


def waits() -> None:
    """Milliseconds for a new Problem with a Python function, over Godunov's on 6400 cells."""

    def timer(method: Callable, problem: fv.Problem, cells: int, **options) -> Timer:
        return best_of_two(lambda: method(problem, cells=sized(cells), progress=False, **options))

    def best_of_two(call: Callable[[], object]) -> Timer:
        call()
        return lambda: 1000 * min(seconds(call) for _ in range(2))

    last = WAVES.replace(times=0.6)
    for name, problem in (("waves", new_waves), ("the plain TASEP", new_plain_tasep)):
        calls = {
            "solve, 100 cells": functools.partial(fv.solve, cells=100),
            "exact, 1000 cells": functools.partial(fv.exact, cells=sized(1000), threads=1),
            "shocks": functools.partial(fv.shocks, threads=1),
            "track": functools.partial(fv.track, resolution=sized(1000)),
        }
        for work, call in calls.items():
            ours = best_of_two(lambda call=call, new=problem: call(new(), progress=False))
            row(f"{work}, {name}", ours, timer(fv.solve, last, 6400, threads=1), slower=True)
    for cells in (1600, 6400):
        muscl = timer(fv.solve, last, cells, scheme="muscl", threads=1)
        for name in ("hancock", "weno5"):
            ours = timer(fv.solve, last, cells, scheme=name, threads=1)
            row(f"{name} over muscl, {cells} cells", ours, muscl, slower=True)
    slow = fv.Medium(1, "0.02 - x/100", absent=True)
    run = functools.partial(fv.stationary, slow, duration=sized(1e6), seed=1, progress=False)
    timers = (best_of_two(functools.partial(run, counts=(white, 500, 500))) for white in (0, 1))
    row("stationary with slow black and no white, against one white", *timers)


def cores() -> None:
    alone = scheme(WAVES, 10**4, 5000)

    def together() -> float:
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(lambda _: alone(), range(2))) / 2

    row("two unrelated runs at once, which is the machine's limit", together, alone)
    row("godunov, 10⁵ cells", *(scheme(WAVES, 10**5, 1000, n) for n in (2, 1)))
    row("eight replicas", *(lattice(10**4, 8, n, 3e7) for n in (2, 1)))
    row("one replica of 10⁷ sites", *(lattice(10**7, 1, n, 1.5e9) for n in (2, 1)))


def lattices() -> None:
    peers = {"a plain loop": baselines.plain_lattice, "the C package tasep": baselines.c_tasep}
    for name, baseline in peers.items():
        for sites in (4200, 10**5):
            theirs = functools.partial(baseline, sized(sites), sized(5e6))
            row(f"{sites:,} sites, against {name}", lattice(sites), theirs)
    for sites, attempts in ((10**6, 3e8), (10**7, 1.5e9)):
        ours, small = lattice(sites, attempts=attempts), lattice(10**4, attempts=3e8)
        row(f"{sites:,} sites, over 10,000", ours, small, slower=True)


def reservoirs() -> None:
    """Milliseconds of a run between deep reservoirs, over those with one neighbour."""

    def timer(sites: int, state: object, deep: bool) -> Timer:
        ends = [fv.Reservoir(state, deep)] * 2
        problem = fv.Problem(fv.Model(2, 2), (0.2, 0.2), boundary=ends, times=3)
        options = {"sites": sized(sites), "replicas": max(1, 32_000_000 // sites**2), "threads": 1}
        return lambda: 1000 * seconds(lambda: fv.simulate(problem, progress=False, **options))

    states = {"constant": (0.2, 0.2), "varying": lambda t: (0.2, 0.2 + 0.1 * np.sin(5 * t))}
    for name, state in states.items():
        for sites in (1000, 10_000):
            timers = (timer(sites, state, deep) for deep in (True, False))
            row(f"{name} reservoirs, {sites:,} sites", *timers, slower=True)


def media() -> None:
    """Nanoseconds per cell update and per attempt where the rates vary, over constant ones."""
    road = fv.load_problem("bottleneck").model
    for name in ("godunov", "muscl"):
        timers = (
            scheme(one, 10**4, 4000, scheme=name) for one in (WAVES.replace(model=road), WAVES)
        )
        row(f"{name} in a medium", *timers, slower=True)
    row("10,000 sites in a medium", lattice(10**4, model=road), lattice(10**4), slower=True)
    traffic = functools.partial(baselines.pyclaw_traffic, sized(10**4), sized(3e6))
    row(
        "godunov in a medium, against Clawpack",
        scheme(WAVES.replace(model=road), 10**4, 4000),
        traffic,
    )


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
        print(f"| import and a 100-cell solve, beyond numba and xarray | {extra:.2f} s |")
        size, cache = (["--sites=40"], {}) if IS_TINY else ([], {"NUMBA_CACHE_DIR": folder})
        compare = python("-m", "fvsolver", "compare", "waves", *size, **cache)
        print(f"| the first fvsolver compare waves | {compare():.1f} s |")
        print(f"| the same once compiled | {compare():.1f} s |")
        size += ["--cells=40"] * IS_TINY
        compare = python("-m", "fvsolver", "compare", "bottleneck", *size, **cache)
        compare()
        print(f"| fvsolver compare bottleneck, once compiled | {compare():.1f} s |")


def work() -> None:
    """The time in which each scheme reaches an L1 error, between grids that double."""
    goals = {0.1: (1e-4, 1e-6), 0.6: (1e-3, 1e-4)}
    for name in SCHEMES:
        found = [one for end in goals for one in times_to_reach(name, end, goals[end])]
        print(f"| {name} | {' | '.join(found)} |", flush=True)


def times_to_reach(name: str, end: float, goals: tuple[float, ...]) -> list[str]:
    problem, errors, spent = WAVES.replace(times=[end]), [], []
    for cells in 12 * 2 ** np.arange(2 if IS_TINY else 12):
        run = functools.partial(fv.solve, problem, cells=cells, scheme=name, threads=1)
        errors.append(fv.distance(run(), fv.exact(problem, cells=cells)).sum().item())
        spent.append(min(seconds(run) for _ in range(3)))
        if errors[-1] < min(goals) or spent[-1] > 0.3:
            break
    needed = np.exp(np.interp(-np.log(goals), -np.log(errors), np.log(spent), right=np.inf))
    return [f"{1000 * s:.0f} ms" if s < np.inf else f"over {spent[-1]:.1f} s" for s in needed]


PARTS = {
    "work": work,
    "schemes": schemes,
    "data": data,
    "waits": waits,
    "cores": cores,
    "lattice": lattices,
    "reservoirs": reservoirs,
    "media": media,
    "start": start,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", fv.ShortRunWarning)  # only the time is wanted
    for part in [word for word in sys.argv[1:] if word != "--tiny"] or PARTS:
        print(f"\n{part}", flush=True)
        PARTS[part]()
