"""`solve`: a problem through a finite-volume scheme."""

import math

import numpy as np
import xarray as xr

from microscopic.checks import check_number, check_threads
from microscopic.progress import progress_bar
from riemann_exact.box import top_speed

from .problem import Problem, check_problem
from .results import assemble
from .schemes import find_scheme
from .schemes.window import Setup
from .stepper import Stepper


def solve(
    problem: Problem,
    *,
    cells: int = 400,
    scheme: str = "godunov",
    cfl: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Evolve the problem's cell averages with a conservative scheme.

    Args:
        problem: What to solve.
        cells: The number of equal cells.
        scheme: "godunov", "lax-friedrichs" or "rusanov".
        cfl: dt/dx times the largest speed that the data can give rise to. By default 0.9 of the
            scheme's limit, which is 1.
        threads: By default all usable cores, on a large grid. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho(time, species, x)` and `height(time, species, x_edge)`.
    """
    check_problem(problem)
    method, threads = find_scheme(scheme), check_threads(threads)
    cfl = 0.9 * method.largest_cfl if cfl is None else check_number("cfl", cfl)
    if not 0 < cfl <= method.largest_cfl:
        raise ValueError(
            f"cfl must be above 0 and at most {method.largest_cfl:g}, or {scheme} is unstable; "
            f"got {cfl}"
        )
    if problem.boundary not in ("periodic", "outflow"):
        raise ValueError(f"solve needs a periodic or outflow boundary, got {problem.boundary}")
    model, edges, initial = problem.model, problem.edges(cells), problem.cell_averages(cells)
    dx = (edges[-1] - edges[0]) / initial.shape[1]
    ratio = cfl / top_speed(model, initial)
    setup = Setup(model.alpha, model.beta, ratio, problem.boundary == "periodic")
    stops = [_steps_until(time, ratio * dx) for time in problem.times]
    steps = stops[-1][0]

    rho, crossed = np.empty((len(stops), *initial.shape)), np.empty((len(stops), 2))
    with (
        progress_bar(steps, scheme, progress) as report,
        Stepper(method, setup, initial, threads, report) as stepper,
    ):
        for index, stop in enumerate(stops):
            crossed[index] = dx * stepper.look(*stop, rho[index])
            if not np.isfinite(rho[index]).all():
                raise FloatingPointError(f"{scheme} broke down before t = {problem.times[index]}")
    attrs = {"method": scheme, "steps": steps, "cfl": cfl, "dt": ratio * dx}
    return assemble(problem, edges, rho, crossed, **attrs)


def _steps_until(time: float, dt: float) -> tuple[int, float]:
    """The number of steps that reach `time`, and the fraction of dt that the last one takes."""
    steps = math.ceil(time / dt * (1 - 1e-15))
    return steps, min(time / dt - (steps - 1), 1.0)
