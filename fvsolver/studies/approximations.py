"""Our own solutions of a problem, ever better, each with an estimate of its error."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from riemann_exact.checks import Array
from riemann_exact.invariant_region import InvariantRegion

from ..methods.tracking import track
from ..methods.variational import Solution, exact
from ..problems.problem import Problem
from ..problems.profiles import Profile
from ..results.norms import Norm
from .round_off import fitting_error, gap, lengths, misplaced_mass

LEAST_FINER, _MOST_FINER = 4, 256
_MOST_UPDATES = 1e9
_LEAST_RESOLUTION, _MOST_RESOLUTION = 1000, 4000
# Data this near to a singular segment, in z, can make `exact` as bad as its stated worst.
_NEAR_SINGULAR = 1e-5
# That worst error of a height, per length of the domain and per distance travelled.
_WORST_ON_EDGES = 4e-7, 5e-10
# A little more than the densities that rounding cannot tell from zero.
_TRACE = 1e-13

#: A solution at the last time, and by species its error in any norm, apart from round-off.
Approximation = tuple[xr.Dataset, Callable[[Norm], Array]]


def from_formula(problem: Problem, cells: int) -> Iterator[Approximation]:
    """The exact solution; near a singular segment with its worst error, then a measured one.

    Unless a species is absent everywhere, the solution there depends on a scarce density as its
    square root, so that round-off counts for far more than 10⁻¹⁶. How much is seen by adding a
    trace of every species.
    """
    solution, formula = exact(problem, cells=cells), Solution(problem, 1)
    model, profile = formula.model, formula.profile
    fit = partial(fitting_error, problem, cells)
    region = InvariantRegion.around(model, np.hstack([profile.start, profile.end]))
    if not region.touched_segments(_NEAR_SINGULAR) or formula.missing is not None:
        yield solution, fit
        return
    worst = float(np.dot(_WORST_ON_EDGES, lengths(problem)))
    yield solution, lambda norm: fit(norm) + misplaced_mass(worst, cells, norm)
    start, end = (rho + _TRACE * (1 - 3 * rho) for rho in (profile.start, profile.end))
    mixed, time = Profile(profile.knots, start, end), formula.speedup * problem.elapsed[-1]
    with_trace = problem.replace(model=model, initial=mixed, start=0, times=time)
    change = partial(gap, solution, exact(with_trace, cells=cells), problem.edges(cells))
    yield solution, lambda norm: fit(norm) + change(norm)


def from_fronts(problem: Problem, cells: int, at_least: int) -> Iterator[Approximation]:
    """Front tracking at doubling resolutions, which go on to `at_least` however dear that is."""

    def error(fine: xr.Dataset, coarse: xr.Dataset, norm: Norm) -> Array:
        # A wave that is weaker than one step is the same front in both, and is missed by their gap.
        unseen = sum(lengths(problem)) / 4 / fine.resolution**2
        return gap(fine, coarse, edges, norm) + misplaced_mass(unseen, cells, norm)

    edges = problem.edges(cells)
    previous = track(problem, cells=cells, resolution=_LEAST_RESOLUTION // 2)
    while previous.resolution < max(_MOST_RESOLUTION, at_least):
        solution = track(problem, cells=cells, resolution=2 * previous.resolution)
        yield solution, partial(error, solution, previous)
        previous = solution


def from_finer_grids(
    problem: Problem, run: Callable[[int], xr.Dataset], cells: int, at_least: int
) -> Iterator[Approximation]:
    """`run` on doubling grids, until they are too dear, but to `at_least` cells anyway."""
    size, previous = cells * LEAST_FINER, run(cells * LEAST_FINER // 2)
    while True:
        solution = run(size)
        # At first order a grid's error is its distance from the one before, and else less.
        yield solution, partial(gap, solution, previous, problem.edges(cells))
        is_too_dear = size >= _MOST_FINER * cells or 4 * solution.steps * size > _MOST_UPDATES
        if is_too_dear and size >= at_least:
            return
        size, previous = 2 * size, solution


def until_refused(solutions: Iterator[Approximation], given: xr.Dataset) -> Iterator[Approximation]:
    """Those of the `solutions` that can be had, to check `given` with. If none, that with NaN."""
    try:
        yield next(solutions)
    except (ValueError, ArithmeticError) as refusal:
        warn(
            "reference_error is NaN, and no error is marked for it, since we have no "
            f"solution to check the reference with: {refusal}"
        )
        yield given, lambda norm: np.full(2, np.nan)
    with suppress(ValueError, ArithmeticError):
        yield from solutions
