"""`solve`: a problem through a finite-volume scheme."""

import numpy as np
import xarray as xr

from microscopic.boundaries import goes_on
from microscopic.forcing import warn_if_unresolved
from microscopic.support.checks import check_count, check_number, sample_profile, unwrapped
from microscopic.support.limits import MOST_CELL_UPDATES, check_memory, check_work
from microscopic.support.progress import progress_bar
from microscopic.support.workers import check_threads
from riemann_exact.box import top_speed
from riemann_exact.checks import Array, distance_outside, onto_triangle

from ..problems.problem import Problem, check_problem
from ..problems.profiles import centres
from ..schemes import find_limiter, find_scheme
from ..schemes.ghosts import Ghosts
from ..schemes.stepper import Stepper
from .padding import padded
from .records import assemble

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
    pad: bool = False,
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
        pad: Continue the grid beyond "outflow" ends as far as waves can go. This costs more, but
            is the infinite line even for waves that leave the domain and come back.
        threads: By default all usable cores, on a large grid. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho(time, species, x)` and `height(time, species, x_edge)`.
    """
    check_problem(problem)
    scheme, limiter = unwrapped(scheme), unwrapped(limiter) or None
    method, threads = find_scheme(scheme), check_threads(threads)
    limiter = find_limiter(method, limiter)
    cfl = 0.9 * method.largest_cfl if cfl is None else check_number("cfl", cfl)
    if not 0 < cfl <= method.largest_cfl:
        raise ValueError(
            f"cfl must be above 0 and at most {method.largest_cfl:g}, or {scheme} is unstable; "
            f"got {cfl}"
        )
    check_solvable(problem, cells, cfl)
    edges, times = problem.edges(cells), problem.elapsed
    cells, dx = len(edges) - 1, (edges[-1] - edges[0]) / (len(edges) - 1)
    pad = pad and goes_on(problem.boundary)
    wide, before, after = padded(problem, cells) if pad else (problem, 0, 0)
    width = before + cells + after

    rho, crossed = np.empty((len(times), 2, width)), np.empty((len(times), 2))
    with Stepper(method, limiter, wide, wide.cell_averages(width), cfl, threads) as stepper:
        _check_updates(wide, width, stepper.dt / dx)
        steps = stepper.steps_until(times[-1])
        with progress_bar(steps, scheme, progress) as report:
            for index, time in enumerate(times):
                crossed[index] = dx * stepper.look(time, rho[index], report)
                _settle(rho[index], f"{scheme} broke down before t = {problem.times[index]}")
    warn_if_unresolved(problem.boundary, problem.start, times[-1], stepper.dt, "use more cells")
    attrs = {"method": scheme, "steps": steps, "cfl": cfl, "dt": stepper.dt}
    if pad:
        crossed -= dx * (rho[..., :before] - wide.initial[:, :before]).sum(axis=-1)
        rho, attrs["pad"] = rho[..., before : before + cells].copy(), 1
    if limiter is not None:
        attrs["limiter"] = limiter
    return assemble(problem, edges, rho, crossed, **attrs)


def check_solvable(problem: Problem, cells: int, cfl: float = 1.0) -> None:
    """Refuse at once ends without densities, a grid beyond the memory, or a run without end."""
    Ghosts(problem.boundary, problem.start)
    cells = check_count("cells", cells)
    check_memory(cells * (80.0 + 32 * len(problem.times)), "use fewer cells or output times")
    model = problem.model
    if _updates(problem, cells, cfl / model.speed_limit) > MOST_CELL_UPDATES:
        # Slow data may yet be within the limit, unless not even the least speed would save them.
        speed = model.speed_limit
        if _updates(problem, cells, cfl / speed) < 1e12 * MOST_CELL_UPDATES:
            speed = top_speed(model, sample_profile(problem.profile, centres(problem.domain, 1000)))
        _check_updates(problem, cells, cfl / speed)


def _updates(problem: Problem, cells: int, ratio: float) -> float:
    steps = problem.elapsed[-1] / (problem.domain[1] - problem.domain[0]) * cells / float(ratio)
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
