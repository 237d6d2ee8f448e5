"""`exact`: a problem through the variational formula, with no time stepping."""

from functools import partial

import numpy as np
import xarray as xr

from microscopic.boundaries import ends, is_ring
from microscopic.support.checks import check_count, sample_profile
from microscopic.support.limits import check_memory, check_work
from microscopic.support.positions import just_inside
from microscopic.support.progress import progress_bar
from microscopic.support.workers import Workers
from riemann_exact import VariationalSolution
from riemann_exact.checks import Array, distance_outside, onto_triangle
from riemann_exact.variational import check_time

from ..problems.problem import Problem, check_problem
from ..problems.profiles import Profile
from ..problems.quadrature import fit_profile
from .records import assemble

_PANELS = 2**15
# Both are relative to the length of the domain.
_FIT_TOLERANCE = 1e-12
_HEIGHT_ERROR = 1e-7
_POINTS_PER_TASK = 64
_MOST_POINTS = 1e9


def has_exact_solution(problem: Problem) -> bool:
    """Whether `exact` covers the problem: on a ring or on the whole line."""
    return is_ring(problem.boundary) or all(end.goes_on for end in ends(problem.boundary))


def exact(
    problem: Problem, *, cells: int = 400, threads: int | None = None, progress: bool | None = None
) -> xr.Dataset:
    """The cell averages of the entropy solution, shocks included, from a variational formula.

    The formula is checked against Riemann solutions and the schemes, but not proved.

    Args:
        problem: Any data and rates, with a "periodic" or "outflow" boundary.
        cells: The number of equal cells.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.
    """
    check_problem(problem)
    if not has_exact_solution(problem):
        raise ValueError(
            f"exact needs a periodic or outflow boundary, got {problem.boundary}; "
            "use solve on a fine grid"
        )
    points = float(check_count("cells", cells)) * len(problem.times)
    check_memory(32 * points + 100.0 * cells, "use fewer cells or output times")
    check_work(points, _MOST_POINTS, "points of the exact solution", "use fewer cells or times")
    check_time(problem.model, problem.domain[1] - problem.domain[0], problem.elapsed[-1])
    edges, workers = problem.edges(cells), Workers(None, threads)
    profile = problem.memo.get("fit", lambda: _as_profile(problem))
    periodic = is_ring(problem.boundary)
    solution = VariationalSolution(
        problem.model, profile.knots, profile.start, profile.end, periodic=periodic
    )
    solution.heights(edges[0], problem.elapsed[-1])  # compiles where Ctrl-C can reach it

    rho, crossed = (
        np.empty((len(problem.times), 2, len(edges) - 1)),
        np.zeros((len(problem.times), 2)),
    )
    heights = np.empty((2, len(edges)))
    total = sum(map(bool, problem.elapsed)) * len(edges)
    with workers, progress_bar(total, "exact", progress) as report:
        for index, time in enumerate(problem.elapsed):
            if time == 0:
                rho[index] = profile.cell_averages(edges)
                continue
            tasks = (
                (first, partial(solution.heights, edges[first : first + _POINTS_PER_TASK], time))
                for first in range(0, len(edges), _POINTS_PER_TASK)
            )
            for first, outcome in workers.run(tasks):
                heights[:, first : first + _POINTS_PER_TASK] = outcome()
                report(_POINTS_PER_TASK)
            rho[index], crossed[index] = _checked_averages(heights, edges, time), -heights[:, 0]
    return assemble(problem, edges, rho, crossed, method="exact")


def _as_profile(problem: Problem) -> Profile:
    if isinstance(problem.profile, Profile):
        return problem.profile
    left, right = problem.domain
    knots = np.linspace(left, right, _PANELS + 1)
    knots[[0, -1]] = inside = just_inside(problem.domain)
    fitted = fit_profile(problem.profile, knots, _FIT_TOLERANCE * (right - left))
    # On the line the end values go on for ever, so they are not left to the fit.
    first, last = np.hsplit(sample_profile(problem.profile, inside), 2)
    start, end = (np.hstack([first, values, last]) for values in (fitted.start, fitted.end))
    return Profile(np.hstack([left, fitted.knots, right]), start, end)


def _checked_averages(heights: Array, edges: Array, time: float) -> Array:
    """Differences of heights, which only rounding may take out of the triangle."""
    rho = np.diff(heights) / ((edges[-1] - edges[0]) / (len(edges) - 1))
    excess = distance_outside(rho)
    if excess.max() > _HEIGHT_ERROR * len(excess):
        raise ArithmeticError(
            f"the variational formula gave the impossible state {rho[:, excess.argmax()]} near "
            f"x = {edges[excess.argmax()]:g}, {time:g} after the start; use solve on a fine grid, "
            "and please report these data"
        )
    return onto_triangle(rho)
