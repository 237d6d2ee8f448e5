"""What errors are measured against: the exact solution, the user's result, or a finer grid."""

import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from riemann_exact.checks import Array

from ..methods.absence import needs_tracking, with_trace_meant
from ..methods.finite_volumes import check_solvable, solve
from ..methods.tracking import track
from ..methods.variational import exact, has_exact_solution
from ..problems.problem import Problem
from ..results.distances import distance, measure, regridded
from ..results.runs import read_run
from ..results.storage import load
from .outside import as_result

#: A finer grid is refined until its own error is half this share of those that it measures.
DOUBTFUL_SHARE = 0.05

_SCHEME = "hancock"
_LEAST_FINER, _MOST_FINER = 4, 256
_MOST_UPDATES = 1e9
_ROUNDING = 1e-12


class Measured(NamedTuple):
    """Errors of shape (..., norms, species), and what they were measured against."""

    errors: Array
    truth: xr.Dataset
    #: An estimate of its own error, of shape (norms, species); zero if none is known.
    own_error: Array


class Reference:
    """The best solution there is at a problem's last time, unless one is `given`."""

    def __init__(self, problem: Problem, given: Any = None) -> None:
        self._problem, self._given = (
            with_trace_meant(problem).replace(times=problem.times[-1:]),
            None,
        )
        if given is not None:
            self._given = _checked(self._problem, given)
        elif not has_exact_solution(problem):
            check_solvable(problem, 1)
        self._is_tracked = given is None and needs_tracking(problem)
        self.is_refined = given is None and not (has_exact_solution(problem) or self._is_tracked)

    def name(self, finest: int) -> str:
        """What it is, if the finest grid that it used has so many cells."""
        if self._given is not None:
            return f"{read_run(self._given).settings.get('method', 'a result')} on {finest} cells"
        if self._is_tracked:
            return "front tracking"
        return f"{_SCHEME} on up to {finest} cells" if self.is_refined else "exact"

    def description(self, finest: int) -> str:
        """The same for a title."""
        if self.is_refined:
            return f"{self.name(finest)} (there is no exact solution)"
        return "the exact solution" if self.name(finest) == "exact" else self.name(finest)

    def check_resolves(self, cells: int) -> None:
        """Refuse a given result that is coarser than a grid that it is to measure."""
        if self._given is not None and (own := len(read_run(self._given).x)) < cells:
            raise ValueError(f"the reference has {own} cells, too few to measure a grid of {cells}")

    def compile(self) -> None:
        """Compile the kernels now, on this thread."""
        if self.is_refined:
            solve(Problem(self._problem.model, (0, 0), times=1e-100), cells=1, scheme=_SCHEME)
        elif self._given is None and not self._is_tracked:
            exact(self._problem, cells=1, progress=False)

    def measure(
        self, cells: int, norms: Sequence[str], errors_from: Callable[[xr.Dataset], Array]
    ) -> Measured:
        """The errors on a grid of so many cells, as `errors_from` a solution gives them."""
        if not self.is_refined:
            method: Any = track if self._is_tracked else exact
            truth = method(self._problem, cells=cells) if self._given is None else self._given
            return Measured(errors_from(truth), truth, np.zeros((len(norms), 2)))
        finer, previous = _LEAST_FINER, self._on(cells * _LEAST_FINER // 2)
        while True:
            truth = self._on(cells * finer)
            # At first order a grid's error is its distance from the one before, and else less.
            own = np.array([self._gap(truth, previous, cells, norm) for norm in norms])
            found = Measured(errors_from(truth), truth, own)
            is_too_dear = finer == _MOST_FINER or 4 * truth.steps * truth.x.size > _MOST_UPDATES
            if is_too_dear or not is_doubtful(found.errors, 2 * own).any():
                return found
            finer, previous = 2 * finer, truth

    def errors(self, results: Sequence[xr.Dataset]) -> tuple[xr.DataArray, int]:
        """The L1 error of each result by (method, species), and the finest grid that it took."""
        errors, finest = np.empty((len(results), 2)), 0
        sizes = np.array([result.sizes["x"] for result in results])
        for cells in np.unique(sizes).tolist():
            runs = [result for result in results if result.sizes["x"] == cells]
            found = self.measure(cells, ["l1"], distances_of(runs, ["l1"]))
            errors[sizes == cells], finest = found.errors[:, 0], max(finest, found.truth.x.size)
        labels = {"method": [r.method for r in results], "species": results[0].species.variable}
        attrs = {"long_name": "l1 distance", "norm": "l1"}
        return xr.DataArray(errors, labels, list(labels), "distance", attrs), finest

    def _on(self, cells: int) -> xr.Dataset:
        return solve(self._problem, cells=cells, scheme=_SCHEME, pad=True)

    def _gap(self, a: xr.Dataset, b: xr.Dataset, cells: int, norm: str) -> Array:
        edges = self._problem.edges(cells)
        difference = on_grid(a, edges, norm) - on_grid(b, edges, norm)
        return measure(difference, edges[-1] - edges[0], norm)


def is_doubtful(errors: Array, own_error: Array) -> Any:
    """Which errors the reference's own may have changed noticeably."""
    return own_error > DOUBTFUL_SHARE * errors + _ROUNDING


def distances_of(runs: Sequence[xr.Dataset], norms: Sequence[str]) -> Callable[[xr.Dataset], Array]:
    """What `Reference.measure` needs in order to measure these runs at their last time."""

    def error(run: xr.Dataset, truth: xr.Dataset, norm: str) -> Any:
        if run.rho.isnull().any():  # it has blown up, and has said so
            return np.full(2, np.nan)
        return distance(run, truth, norm).values[-1]

    return lambda truth: np.array([[error(run, truth, norm) for norm in norms] for run in runs])


def on_grid(result: xr.Dataset, edges: Array, norm: str) -> Array:
    """What the norm compares, at the last time and on a coarser grid."""
    run = read_run(result)
    return regridded((run.heights if norm == "height" else run.rho)[-1], run.edges, edges)


def _checked(problem: Problem, given: Any) -> xr.Dataset:
    """The user's reference at the problem's last time."""
    if isinstance(given, str | os.PathLike) and str(given).lower().endswith(".nc"):
        given = load(given)
    if not isinstance(given, xr.Dataset):
        given = as_result(problem, given)
    last = read_run(given, "the reference").with_both_species().only_at(problem.times[-1])
    as_result(problem, last)  # which refuses gaps and another domain
    return last
