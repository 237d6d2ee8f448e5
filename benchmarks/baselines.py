"""Other people's codes, and a plain loop, to measure against. Each gives nanoseconds per update."""

import contextlib
import ctypes
import os
import tempfile
import time
from collections.abc import Iterator

import numba
import numpy as np


def pyclaw(cells: int, order: int, updates: float = 1e7) -> float:
    """PyClaw's Fortran shallow-water solver, also a 2×2 system, on a smooth periodic wave.

    Order 5 is SharpClaw's WENO with its default ten-stage method, whose default cfl is 2.45.
    """
    # PyClaw writes a log file into the working directory when it is imported.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        from clawpack import pyclaw, riemann

    if order == 5:
        solver = pyclaw.SharpClawSolver1D(riemann.shallow_roe_with_efix_1D)
    else:
        solver = pyclaw.ClawSolver1D(riemann.shallow_roe_with_efix_1D)
        solver.order, solver.limiters = order, pyclaw.limiters.tvd.MC
    solver.kernel_language = "Fortran"
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
    solver.dt_variable, solver.dt_initial = False, 0.4 / cells
    solver.dt = solver.dt_initial
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, cells, name="x"))
    state = pyclaw.State(domain, 2)
    state.problem_data.update(grav=1.0, dry_tolerance=1e-3, sea_level=0.0)
    state.q[0], state.q[1] = 1 + 0.2 * np.sin(2 * np.pi * state.grid.x.centers), 0.0
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    steps = max(10, int(updates / cells))
    start = time.perf_counter()
    for _ in range(steps):
        solver.evolve_to_time(solution)
    return (time.perf_counter() - start) / (steps * cells) * 1e9


@numba.njit(error_model="numpy")
def _roots_and_quotient(a: np.ndarray, b: np.ndarray, out: np.ndarray, turns: int) -> None:
    for _ in range(turns):
        for i in range(len(a)):
            out[i] += np.sqrt(a[i]) + np.sqrt(b[i]) + a[i] / b[i]


def floor(turns: int) -> float:
    """Two square roots and a division, vectorised, which no exact flux can do without."""
    rows = np.random.default_rng(0).uniform(0.1, 1, (3, 512))
    _roots_and_quotient(*rows, 1)
    start = time.perf_counter()
    _roots_and_quotient(*rows, turns)
    return (time.perf_counter() - start) / (turns * 512) * 1e9


def pyclaw_traffic(cells: int, updates: int) -> float:
    """PyClaw's Fortran solver for one species of traffic, with a speed limit that varies in x."""
    with contextlib.chdir(tempfile.gettempdir()):  # it opens a log
        from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver1D(riemann.traffic_vc_1D)
    solver.order, solver.fwave, solver.dt_variable = 1, False, False
    solver.all_bcs = pyclaw.BC.periodic
    solver.aux_bc_lower[0] = solver.aux_bc_upper[0] = pyclaw.BC.periodic
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, cells))
    state = pyclaw.State(domain, 1, 1)
    x = state.grid.x.centers
    state.q[0] = 0.35 + 0.25 * np.sin(2 * np.pi * x)
    state.aux[0] = 1.2 - 0.9 * np.exp(-(((x - 0.5) / 0.06) ** 2))
    solution, steps = pyclaw.Solution(state, domain), max(1, updates // cells)
    solver.dt = solver.dt_initial = 0.45 / 1.2 / cells
    solver.evolve_to_time(solution, solver.dt)
    start = time.perf_counter()
    solver.evolve_to_time(solution, (steps + 1) * solver.dt)
    return (time.perf_counter() - start) / (steps * cells) * 1e9


@numba.njit
def _plain_loop(sites: np.ndarray, alpha: float, beta: float, attempts: int) -> None:
    top = max(1.0, alpha, beta)
    for _ in range(attempts):
        i = np.random.randint(len(sites))  # noqa: NPY002
        j = (i + 1) % len(sites)
        left, right = sites[i], sites[j]
        if left == 2 and right == 0:
            rate = beta
        elif left == 0 and right == 1:
            rate = alpha
        elif left == 2 and right == 1:
            rate = 1.0
        else:
            continue
        if np.random.random() * top < rate:  # noqa: NPY002
            sites[i], sites[j] = right, left


def plain_lattice(sites: int, attempts: int = 20_000_000) -> float:
    """The loop that anyone would write first, with numba's own random numbers."""
    configuration = np.random.default_rng(0).integers(0, 3, sites, dtype=np.int8)
    _plain_loop(configuration, 0.7, 1.2, 1)
    start = time.perf_counter()
    _plain_loop(configuration, 0.7, 1.2, attempts)
    return (time.perf_counter() - start) / attempts * 1e9


def c_tasep(sites: int, attempts: int = 10_000_000) -> float:
    """The C package `tasep`, which has one species, in its maximal-current phase."""
    import tasep

    chain, random, sweeps = tasep.Tasep(sites), tasep.RandState(1), max(10, attempts // sites)
    chain.randomize(1)

    def seconds(count: int) -> float:
        start = time.perf_counter()
        chain.evolve(1.0, 1.0, count, random)
        return time.perf_counter() - start

    with _silenced():
        return (seconds(sweeps + 1) - seconds(1)) / (sweeps * sites) * 1e9


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """Discard what C code prints."""
    kept = {stream: os.dup(stream) for stream in (1, 2)}
    with open(os.devnull, "w") as nowhere:
        for stream in kept:
            os.dup2(nowhere.fileno(), stream)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        for stream, copy in kept.items():
            os.dup2(copy, stream)
            os.close(copy)
