"""`exact`: a problem through the variational formula, with no time stepping."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.checks import check_count
from _fvsupport.common.boundaries import LEFT, RIGHT, Rates, Wall, describe_boundary, ends, is_ring
from _fvsupport.limits import check_work
from _fvsupport.positions import resolution
from _fvsupport.progress import progress_bar
from _fvsupport.workers import Workers
from riemann_exact import VariationalSolution
from riemann_exact.checks import Array, distance_outside, onto_triangle
from riemann_exact.formulas import EPSILON
from riemann_exact.scarcity import HOLES_ROW, ZERO, rounding_of_averages, zeroed
from riemann_exact.variational import check_time
from riemann_exact.variational.scalar import ScalarSolution

from ..absence.consequences import equivalent
from ..absence.detection import zero_levels
from ..problems.fit import as_profile
from ..problems.problem import Problem, for_one_call
from ..recording import assemble, check_result_fits
from ..schemes.ghosts import piles_at_walls

# Where a height goes as the root of a density, its rounding is this share of the distance in play.
_HEIGHT_ERROR = 1e-7
_VISIBLE_NOISE = 1e-3
_POINTS_PER_TASK, _SCALAR_POINTS_PER_TASK = 512, 2**14
# What a fit leaves of holes that the function has nowhere.
_FIT_ROUNDING = 64 * EPSILON
_MOST_POINTS = 1e9


def has_exact_solution(problem: Problem) -> bool:
    """At constant rates, whether the problem's ends make it one on a ring or on the line."""
    return all(end.is_closed or end.goes_on for end in ends(problem.boundary))


class Solution:
    """A problem's exact solution at any places, and at any time after its start."""

    def __init__(self, problem: Problem, threads: int | None) -> None:
        model = problem.constant_model
        if not has_exact_solution(problem):
            has_rates = any(isinstance(end, Rates) for end in ends(problem.boundary))
            raise ValueError(
                "the exact solution needs a ring, outflow ends or walls, got "
                f"{describe_boundary(problem.boundary)}; use {'simulate' if has_rates else 'track'}"
            )
        self.model, self.speedup = equivalent(problem)
        (left, right), self._threads = problem.domain, threads
        check_time(model, right - left, problem.elapsed[-1])
        self.profile, self.length = as_profile(problem), right - left
        has_wall = [isinstance(end, Wall) for end in ends(problem.boundary)]
        self.walls = left if has_wall[LEFT] else -np.inf, right if has_wall[RIGHT] else np.inf
        states = np.hstack([self.profile.start, self.profile.end])
        self.zero_levels = zero_levels(problem, states)
        is_missing = np.isinf(self.zero_levels[:, 0])
        is_missing[HOLES_ROW] |= 1 - states.sum(axis=0).min() <= _FIT_ROUNDING
        #: The row of a species that is absent everywhere, which makes the problem scalar; or None.
        self.missing = int(is_missing.argmax()) if is_missing.any() else None
        key = "solution", self.model, problem.boundary, self.missing
        self._formula, self._wall_mass = problem.memo.get(key, lambda: self._on_the_line(problem))

    def travelled(self, elapsed: float) -> float:
        """How far the fastest particle can have gone."""
        return self.model.speed_limit * self.speedup * elapsed

    def scale(self, elapsed: float) -> float:
        """A length over which the solution changes: the domain's, or early on that of a fan."""
        return min(self.length, max(self.travelled(elapsed), 1e-3 * self.length))

    def at(self, x: Array, elapsed: float, report: Any = None) -> Array:
        """Three pairs at `x`: the heights, z (in a scalar problem the densities), and the feet."""
        found = np.full((3, 2, len(x)), np.nan)
        # At a wall nothing passes, and the search would find a tie between all labels.
        is_inside = (self.walls[LEFT] < x) & (x < self.walls[RIGHT])
        if not is_inside.all():
            found[0][:, ~is_inside] = self._formula.heights(x[~is_inside], 0.0)
        # A point is found sooner between close neighbours, so each task gets consecutive ones.
        inside = np.flatnonzero(is_inside)[x[is_inside].argsort()]
        most = _POINTS_PER_TASK if self.missing is None else _SCALAR_POINTS_PER_TASK
        parts = np.array_split(inside, len(x) // most + 1)
        compute = partial(self._formula.evaluate, t=self.speedup * elapsed)
        with Workers(None, self._threads, len(parts)) as workers:
            for k, outcome in workers.run(
                (k, partial(compute, x[part])) for k, part in enumerate(parts)
            ):
                found[..., parts[k]] = outcome()
                if report is not None:
                    report(len(parts[k]))
        found[0] -= self._wall_mass[:, None]
        # A species that is nowhere must not show the trace that the formula gives it.
        found[0][np.isinf(self.zero_levels[:2, 0])] = 0.0
        return found

    def _on_the_line(self, problem: Problem) -> tuple[VariationalSolution, Array]:
        """The formula, with each wall as a pile that never moves; and the mass of the left pile."""
        knots, start, end = self.profile.knots, self.profile.start, self.profile.end
        width, wall_mass = self.length / 8, np.zeros(2)
        piles = piles_at_walls([row for row in range(3) if row != self.missing])
        if np.isfinite(self.walls[LEFT]):
            knots = np.append(knots[0] - width, knots)
            start, end = (np.column_stack([piles[LEFT], values]) for values in (start, end))
            wall_mass = (knots[1] - knots[0]) * piles[LEFT]
        if np.isfinite(self.walls[RIGHT]):
            knots = np.append(knots, knots[-1] + width)
            start, end = (np.column_stack([values, piles[RIGHT]]) for values in (start, end))
        periodic = is_ring(problem.boundary)
        if self.missing is not None:
            return ScalarSolution(self.model, self.missing, knots, start, end, periodic), wall_mass
        return VariationalSolution(self.model, knots, start, end, periodic=periodic), wall_mass


def exact(
    problem: Problem, *, cells: int = 400, threads: int | None = None, progress: bool | None = None
) -> xr.Dataset:
    """The cell averages of the entropy solution, shocks included, from a variational formula.

    The formula is checked against Riemann solutions, the schemes and `track`, but not proved.

    Args:
        problem: Any data and rates, on a ring or with "outflow" ends and walls.
        cells: The number of equal cells.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.
    """
    problem = for_one_call(problem)
    check_result_fits(problem, check_count("cells", cells), working_bytes=130)
    check_points(float(cells) * len(problem.times))
    edges, solution = problem.edges(cells), Solution(problem, threads)
    rho = np.empty((len(problem.times), 2, len(edges) - 1))
    crossed = np.zeros((len(problem.times), 2))
    with progress_bar(sum(map(bool, problem.elapsed)) * len(edges), "exact", progress) as report:
        for index, time in enumerate(problem.elapsed):
            if time == 0:
                average = partial(solution.profile.cell_averages, edges)
                rho[index] = problem.memo.get(("fitted averages", len(edges)), average)
                continue
            heights = solution.at(edges, time, report)[0]
            rho[index] = _averages(solution, heights, edges, time, problem.times[index])
            crossed[index] = 0 if solution.walls[LEFT] == edges[0] else -heights[:, 0]
    return assemble(problem, edges, rho, crossed, method="exact")


def check_points(points: float) -> None:
    """Refuse more points of the exact solution than time allows."""
    check_work(points, _MOST_POINTS, "points of the exact solution", "use fewer cells or times")


def _averages(
    solution: Solution, heights: Array, edges: Array, elapsed: float, time: float
) -> Array:
    """Differences of heights, which only rounding may take out of the triangle or off its edge."""
    dx, travelled = solution.length / (len(edges) - 1), solution.travelled(elapsed)
    rho = np.diff(heights) / dx
    excess = distance_outside(rho)
    allowed = _HEIGHT_ERROR * (solution.length + travelled) + resolution(*edges[[0, -1]])
    if excess.max() * dx > allowed:
        raise ArithmeticError(
            f"the variational formula gave the impossible state {rho[:, excess.argmax()]} near "
            f"x = {edges[excess.argmax()]:g} at t = {time:g}; use track, "
            "and please report these data"
        )
    if excess.max() > _VISIBLE_NOISE:
        warn(
            f"at t = {time:g} rounding moves exact's cell averages by {excess.max():.0e} or more, "
            "though its heights are good; use fewer cells, or track"
        )
    if excess.clip(0).mean() > ZERO:  # clipping each cell would change the mass
        white = _within(rho[0], np.ones(len(excess)))
        rho = np.array([white, _within(rho[1], 1 - white)])
    # A species' rounding is in proportion to its density. Holes are what is left of 1.
    noise = rounding_of_averages(edges, travelled) * np.append(rho.max(axis=1), 1.0)
    return zeroed(onto_triangle(rho), np.maximum(noise[:, None], solution.zero_levels))


def _within(density: Array, most: Array) -> Array:
    """The density between 0 and `most`. What is cut from a cell is made up for in the next ones."""
    mass, room = (np.append(0, values.cumsum()) for values in (density, most))
    return np.diff(room + np.minimum.accumulate(np.maximum.accumulate(mass) - room))
