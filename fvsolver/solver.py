"""`solve`: a problem through a finite-volume scheme."""

import math

import numpy as np
import xarray as xr

from microscopic.checks import check_count, check_number, sample_profile
from microscopic.limits import MOST_CELL_UPDATES, check_memory, check_work
from microscopic.progress import progress_bar
from microscopic.workers import check_threads
from riemann_exact.box import Box, top_speed
from riemann_exact.checks import Array, distance_outside, onto_triangle

from .problem import Problem, check_problem
from .records import assemble
from .schemes import DEFAULT_LIMITER, find_scheme
from .schemes.window import Setup
from .stepper import Stepper

# A shock along an edge sweeps up the rounding errors of all the cells that it meets.
_GATHERED_ROUNDING = 1e-9
_CELLS_A_STEP_COSTS = 50


def solve(
    problem: Problem,
    *,
    cells: int = 400,
    scheme: str = "godunov",
    cfl: float | None = None,
    limiter: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Evolve the problem's cell averages with a conservative scheme.

    Args:
        problem: What to solve.
        cells: The number of equal cells.
        scheme: "godunov", "lax-friedrichs", "rusanov", or "muscl", which is of second order.
        cfl: dt/dx times the largest speed that the data can give rise to. By default 0.9 of the
            scheme's limit, which is ½ for "muscl" and otherwise 1.
        limiter: For "muscl": "minmod", "mc" (the default) or "van-leer".
        threads: By default all usable cores, on a large grid. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho(time, species, x)` and `height(time, species, x_edge)`.
    """
    check_problem(problem)
    method, threads = find_scheme(scheme), check_threads(threads)
    steepness = method.steepness(limiter)
    cfl = 0.9 * method.largest_cfl if cfl is None else check_number("cfl", cfl)
    if not 0 < cfl <= method.largest_cfl:
        raise ValueError(
            f"cfl must be above 0 and at most {method.largest_cfl:g}, or {scheme} is unstable; "
            f"got {cfl}"
        )
    if problem.boundary not in ("periodic", "outflow"):
        raise ValueError(f"solve needs a periodic or outflow boundary, got {problem.boundary}")
    check_size(problem, cells, cfl)
    model, edges, initial = problem.model, problem.edges(cells), problem.cell_averages(cells)
    dx = (edges[-1] - edges[0]) / initial.shape[1]
    ratio = cfl / top_speed(model, initial)
    _check_updates(problem, cells, ratio)
    box = Box.around(model, initial).bounds
    setup = Setup(model.alpha, model.beta, ratio, problem.boundary == "periodic", box, steepness)
    stops = [_steps_until(time, ratio * dx) for time in problem.times]
    steps = stops[-1][0]

    rho, crossed = np.empty((len(stops), *initial.shape)), np.empty((len(stops), 2))
    with (
        progress_bar(steps, scheme, progress) as report,
        Stepper(method, setup, initial, threads, report) as stepper,
    ):
        for index, stop in enumerate(stops):
            crossed[index] = dx * stepper.look(*stop, rho[index])
            _settle(rho[index], f"{scheme} broke down before t = {problem.times[index]}")
    attrs = {"method": scheme, "steps": steps, "cfl": cfl, "dt": ratio * dx}
    if method.order > 1:
        attrs["limiter"] = limiter or DEFAULT_LIMITER
    return assemble(problem, edges, rho, crossed, **attrs)


def check_size(problem: Problem, cells: int, cfl: float = 1.0) -> None:
    """Refuse at once a grid that does not fit in memory, or a run that would never end."""
    cells = check_count("cells", cells)
    check_memory(cells * (80.0 + 32 * len(problem.times)), "use fewer cells or output times")
    model = problem.model
    if _updates(problem, cells, cfl / model.speed_limit) > MOST_CELL_UPDATES:
        # Slow data may yet be within the limit, unless not even the least speed would save them.
        speed = model.speed_limit
        if _updates(problem, cells, cfl / speed) < 1e12 * MOST_CELL_UPDATES:
            x = np.linspace(*problem.domain, 2001)[1::2]
            speed = top_speed(model, sample_profile(problem.profile, x))
        _check_updates(problem, cells, cfl / speed)


def _updates(problem: Problem, cells: int, ratio: float) -> float:
    steps = problem.times[-1] / (problem.domain[1] - problem.domain[0]) * cells / float(ratio)
    return steps * max(cells, _CELLS_A_STEP_COSTS)


def _check_updates(problem: Problem, cells: int, ratio: float) -> None:
    remedy = "use fewer cells or a shorter time"
    check_work(_updates(problem, cells, ratio), MOST_CELL_UPDATES, "cell updates", remedy)


def _settle(rho: Array, complaint: str) -> None:
    """Put back on the triangle's edge what rounding has moved beyond it, and refuse all else."""
    outside = distance_outside(rho)
    if not outside.max() <= _GATHERED_ROUNDING:
        raise FloatingPointError(f"{complaint}: a cell holds {rho[:, outside.argmax()]}")
    rho[:, outside > 0] = onto_triangle(rho[:, outside > 0])


def _steps_until(time: float, dt: float) -> tuple[int, float]:
    """The number of steps that reach `time`, and the fraction of dt that the last one takes."""
    steps = math.ceil(time / dt * (1 - 1e-15))
    return steps, min(time / dt - (steps - 1), 1.0)
