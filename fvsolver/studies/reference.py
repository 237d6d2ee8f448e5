"""What errors are measured against: the exact solution, the user's result, or a finer grid."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from riemann_exact.checks import Array

from ..absence.consequences import with_trace_meant
from ..absence.detection import find_absence
from ..io.storage import is_saved_result, load
from ..methods.finite_volumes import check_solvable, solve
from ..methods.tracking import track
from ..methods.variational import exact, has_exact_solution
from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.distances import distance
from ..results.norms import Norm
from ..results.runs import read_run
from . import approximations
from .as_result import as_result
from .round_off import gap, round_off

#: An error is doubtful if what it is measured with may be off by this share of it.
DOUBTFUL_SHARE = 0.05

_DRAWN = 400  # cells, at least
# A given reference's distance from ours is its error, once ours errs by this share of that at most.
_SETTLED_SHARE = 0.25


class Measured(NamedTuple):
    """Errors of shape (..., norms, species), and what they were measured against."""

    errors: Array
    truth: xr.Dataset
    #: An estimate of its own error, of shape (norms, species); NaN if none can be had.
    own_error: Array
    #: The part of `own_error` that is the round-off of double precision.
    rounding: Array


class Reference:
    """The best solution there is at a problem's last time, unless one is `given`."""

    def __init__(self, problem: Problem, given: Any = None) -> None:
        self._problem = with_trace_meant(problem).replace(times=problem.times[-1:])
        self._given = None if given is None else _checked(self._problem, given)
        self._method = best_method(problem)
        self._is_on_grids = self._method not in ("exact", "track")
        if given is None and self._method != "exact":
            check_solvable(problem, 1)
        self._grids: dict[int, xr.Dataset] = {}

    def name(self, finest: int) -> str:
        """The reference's short name, if the `finest` grid that it used has so many cells."""
        if self._given is not None:
            return f"{read_run(self._given).settings.get('method', 'a result')} on {finest} cells"
        if self._is_on_grids:
            return f"{self._method} on up to {finest} cells"
        return "exact" if self._method == "exact" else "front tracking"

    def description(self, finest: int) -> str:
        """The reference's name as a title has it, if its `finest` grid has so many cells."""
        if self._given is None and self._is_on_grids:
            return f"{self.name(finest)} (there is no exact solution)"
        return "the exact solution" if self.name(finest) == "exact" else self.name(finest)

    def prepare(self, cells: int) -> None:
        """Meet before any run the refusal to measure so many cells. This fits the data, once."""
        if self._given is not None and (own := len(read_run(self._given).x)) < cells:
            raise ValueError(f"the reference has {own} cells, too few to measure a grid of {cells}")
        if self._method == "exact" and self._given is None:
            exact(self._problem, cells=1, progress=False)

    def measure(
        self, cells: int, norms: Sequence[Norm], errors_from: Callable[[xr.Dataset, Norm], Array]
    ) -> Measured:
        """The errors on a grid of so many cells, as `errors_from(solution, norm)` gives them.

        A given reference errs by its distance from our solution; or as ours does, if that is more.
        """
        edges, solutions = self._problem.edges(cells), self._approximations(cells)
        if self._given is not None:
            solutions = approximations.until_refused(solutions, self._given)
        for ours, error in solutions:
            truth = ours if self._given is None else self._given
            errors = np.stack([errors_from(truth, norm) for norm in norms], axis=1)
            own = np.array([error(norm) for norm in norms])
            apart = np.array([gap(truth, ours, edges, norm) for norm in norms])
            rounding = np.array([round_off(self._problem, truth, cells, norm) for norm in norms])
            # A species that is nowhere, in the reference or in what it measures, has no error.
            is_there = read_run(truth).rho[-1].any(axis=-1) | (errors > 0).any(axis=0)
            estimate = np.maximum(apart, own) + rounding
            found = Measured(errors, truth, estimate * is_there, rounding * is_there)
            if not (_is_worth_lowering(found) & (own > _SETTLED_SHARE * apart)).any():
                break
        return found

    def errors(self, results: Sequence[xr.Dataset]) -> tuple[xr.Dataset, int]:
        """The L1 `error` and `reference_error` by (method, species), and the finest grid used."""
        errors, own, finest = np.empty((len(results), 2)), np.empty((len(results), 2)), 0
        sizes = np.array([result.sizes["x"] for result in results])
        norms = [Norm("l1", self._problem.domain)]
        for cells in np.unique(sizes).tolist():
            runs = [result for result in results if result.sizes["x"] == cells]
            found = self.measure(cells, norms, partial(distances, runs))
            errors[sizes == cells], own[sizes == cells] = found.errors[:, 0], found.own_error[0]
            finest = max(finest, found.truth.x.size)
        labels = {"method": [r.method for r in results], "species": results[0].species.variable}
        variables = {
            "error": (list(labels), errors, {"long_name": "l1 distance", "norm": "l1"}),
            "reference_error": (list(labels), own),
        }
        return xr.Dataset(variables, labels), finest

    def at_all_times(self, problem: Problem, cells: int) -> xr.Dataset:
        """Our reference at all of the problem's times, to draw errors by. `measure` reuses it."""
        problem = with_trace_meant(problem)
        if not self._is_on_grids:
            method = exact if self._method == "exact" else track
            return method(problem, cells=cells * math.ceil(_DRAWN / cells))
        size = approximations.LEAST_FINER * cells
        fine = solve(problem, cells=size, scheme=self._method, pad=True)
        self._grids[size] = fine.isel(time=[-1])
        return fine

    def _on_grid(self, cells: int) -> xr.Dataset:
        if cells not in self._grids:
            self._grids[cells] = solve(self._problem, cells=cells, scheme=self._method, pad=True)
        return self._grids[cells]

    def _approximations(self, cells: int) -> Iterator[approximations.Approximation]:
        """Our solutions, from the cheapest on. They get at least as fine as a given reference."""
        given = None if self._given is None else read_run(self._given)
        if self._method == "exact":
            return approximations.from_formula(self._problem, cells)
        if self._method == "track":
            resolution = 0 if given is None else given.settings.get("resolution", 0)
            return approximations.from_fronts(self._problem, cells, resolution)
        size = 0 if given is None else len(given.x)
        return approximations.from_finer_grids(self._problem, self._on_grid, cells, size)


def best_method(problem: Problem) -> str:
    """What solves this problem best: "exact", "track", or a scheme."""
    if isinstance(problem.model, Medium):
        return "muscl:van-leer"  # with mc it leaves a ripple there, which finer grids hardly lower
    if problem.model.absent and find_absence(problem).is_partial:
        return "track"  # numerical diffusion would put a trace where the problem means none
    return "exact" if has_exact_solution(problem) else "hancock"


def is_doubtful(errors: Any, own_error: Any) -> Any:
    """Which errors may have been changed noticeably by one of this size in their measurement."""
    return own_error > DOUBTFUL_SHARE * errors


def _is_worth_lowering(found: Measured) -> Any:
    """Where the reference's error is more than round-off, and not yet well clear of doubt."""
    return is_doubtful(found.errors, 2 * found.own_error) & (found.own_error > 2 * found.rounding)


def distances(runs: Sequence[xr.Dataset | None], truth: xr.Dataset, norm: Norm) -> Array:
    """These runs' errors at the last time, of shape (runs, species); NaN for a None."""
    error = partial(distance, b=truth, norm=norm.name, where=norm.where)
    return np.array([np.full(2, np.nan) if run is None else error(run).values[-1] for run in runs])


def _checked(problem: Problem, given: Any) -> xr.Dataset:
    """The user's reference at the problem's last time."""
    if is_saved_result(given):
        given = load(given)
    if not isinstance(given, xr.Dataset):
        given = as_result(problem, given)
    last = read_run(given, "the reference").with_both_species().only_at(problem.times[-1])
    as_result(problem, last)  # which refuses gaps and another domain
    return last
