"""How the schemes converge as the grid is refined."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from microscopic.boundaries import goes_on
from microscopic.support.progress import progress_bar
from microscopic.support.workers import Workers
from riemann_exact.checks import Array

from ..methods.absence import warn_if_absence_matters, with_trace_meant
from ..methods.finite_volumes import check_solvable, solve
from ..problems.extremes import profile_box
from ..problems.problem import Problem, check_problem
from ..results.distances import check_norm, measure
from ..results.printing import Study
from .entrants import Entrant, read_entrants
from .reference import Reference, distances_of, is_doubtful
from .report import check_sizes, make_study, warn_of_doubts

# With no error at all, heights differ by this much from edge to edge, and by this much as a whole.
# Both are relative to the domain and the distance travelled.
_ROUNDING, _DRIFT = 2e-14, 5e-11
_ENDS_SHARE = 0.2


class _Grid(NamedTuple):
    """What is found on one grid."""

    errors: Array  # (scheme, norm, species)
    seconds: list[float]
    reference_error: Array  # (norm, species)
    reference_cells: int


def convergence(
    problem: Problem,
    *,
    cells: Sequence[int] = (100, 200, 400, 800, 1600),
    schemes: str | Sequence[Any] | Mapping[str, Any] = ("lax-friedrichs", "godunov", "muscl"),
    norm: str | Sequence[str] = "l1",
    reference: Any = None,
    pad: bool = False,
    executor: Any = None,
    progress: bool | None = None,
) -> Study:
    """Errors, observed orders and run times of several schemes on several grids, at the last time.

    Errors are against `exact`. Where that does not apply they are against a finer grid, which is
    refined until its own error no longer matters; `is_doubtful` marks where it still does.

    Args:
        problem: What to solve.
        cells: The grids. They need not double.
        schemes: Names as in `solve`; or a dict from labels to names, to dicts of options for
            `solve`, or to your own `solver(problem, cells)`, which returns what `as_result` takes.
        norm: As in `distance`. A list adds the dimension `norm`.
        reference: A result of your own to measure against, at least as fine as every grid.
        pad: As in `solve`. Without it, there is a warning if outflow ends add to the errors.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the grids on. Without
            one, your own code is called from one thread at a time.
        progress: Force the progress bar on or off.

    Returns:
        `error` and `order` (scheme, cells, species); and by (scheme, cells) `total_error`, the sum
        over the species, its `total_order`, and `seconds` of one core. An order compares a grid
        with the one before. It is NaN for the first grid, and where an error is only rounding.
    """
    check_problem(problem)
    norms, grids = _check_norms(norm), check_sizes("cells", cells, 1)
    entrants = read_entrants(schemes, pad)
    if any(entrant.solver is None for entrant in entrants):
        check_solvable(problem, grids[-1])
    if reference is None or any(entrant.solver is None for entrant in entrants):
        warn_if_absence_matters(problem)
    truth = Reference(problem, reference)
    truth.check_resolves(grids[-1])

    found: dict[int, _Grid] = {}
    task = partial(_on_one_grid, problem, entrants, norms, truth)
    at_once = 1 if any(entrant.is_users for entrant in entrants) else len(grids)
    with (
        Workers(executor, tasks=at_once) as workers,
        progress_bar(sum(size**2 for size in grids), "convergence", progress) as report,
    ):
        for part in entrants:  # compiles where Ctrl-C can reach it
            part.compile(problem)
        truth.compile()
        largest_first = ((size, partial(task, size)) for size in reversed(grids))
        for size, outcome in workers.run(largest_first, partial(report, 0)):
            found[size] = outcome()
            report(size**2)
    if goes_on(problem.boundary):
        _warn_if_ends_matter(
            with_trace_meant(problem), entrants, norms[0], grids[0], found[grids[0]].errors[:, 0]
        )

    finest, time = max(grid.reference_cells for grid in found.values()), problem.times[-1]
    study = make_study(
        problem,
        _variables(problem, [found[size] for size in grids], grids, norms, truth.is_refined),
        {"scheme": [entrant.label for entrant in entrants], "cells": grids, "norm": norms},
        title=f"{', '.join(norms)} error at t = {time:g}, against {truth.description(finest)}",
        norm=", ".join(norms),
        reference=truth.name(finest),
    )
    warn_of_doubts(study)
    return study.isel(norm=0, drop=True) if isinstance(norm, str) else study


def _check_norms(norm: Any) -> list[str]:
    norms = list(norm) if isinstance(norm, list | tuple) else [norm]
    for name in norms:
        check_norm(name)
    if not norms or len(set(norms)) < len(norms):
        raise ValueError(f"norm must name at least one norm, and none twice; got {norm!r}")
    return norms


def _on_one_grid(
    problem: Problem, entrants: list[Entrant], norms: list[str], truth: Reference, cells: int
) -> _Grid:
    last = with_trace_meant(problem).replace(times=problem.times[-1:])
    # Neither the quadrature nor the compiler should count as a scheme's run time.
    last.cell_averages(cells)
    profile_box(last, last.model)
    runs, seconds = [], []
    for entrant in entrants:
        entrant.compile(problem)
        run, spent = entrant.run(last if entrant.solver is None else problem, cells)
        runs.append(run)
        seconds.append(spent)
    measured = truth.measure(cells, norms, distances_of(runs, norms))
    return _Grid(measured.errors, seconds, measured.own_error, measured.truth.x.size)


def _variables(
    problem: Problem, found: list[_Grid], grids: list[int], norms: list[str], is_refined: bool
) -> dict[str, Any]:
    dims = "norm", "scheme", "cells", "species"
    error = np.array([grid.errors for grid in found]).transpose(2, 1, 0, 3)
    total = error.sum(axis=-1, keepdims=True)
    order, total_order = (_orders(problem, part, grids, norms) for part in (error, total))
    label = f"{norms[0]} error" if len(norms) == 1 else "error"
    seconds = np.transpose([grid.seconds for grid in found])
    variables: dict[str, Any] = {
        "error": (dims, error, {"long_name": label}),
        "order": (dims, order, {"long_name": "observed order"}),
        "total_error": (dims[:3], total[..., 0], {"long_name": f"{label} of both species"}),
        "total_order": (dims[:3], total_order[..., 0], {"long_name": "order of the total error"}),
        "seconds": (dims[1:3], seconds, {"long_name": "run time in seconds"}),
    }
    if is_refined:
        own = np.array([grid.reference_error for grid in found]).swapaxes(0, 1)
        variables["reference_error"] = ("norm", *dims[2:]), own
        variables["is_doubtful"] = dims, is_doubtful(error, own[:, None])
    return variables


def _warn_if_ends_matter(
    problem: Problem, entrants: list[Entrant], norm: str, cells: int, errors: Array
) -> None:
    for entrant, error in zip(entrants, errors.sum(axis=1), strict=True):
        if entrant.solver is not None or entrant.options["pad"] or np.isnan(error):
            continue
        run = partial(
            solve, problem.replace(times=problem.times[-1:]), cells=cells, **entrant.options
        )
        if distances_of([run(pad=True)], [norm])(run()).sum() > max(_ENDS_SHARE * error, _DRIFT):
            warnings.warn(
                f"much of the error of {entrant.label} comes from the outflow ends, whose ghost "
                "cells only approximate the infinite line; use pad=True (--pad) or a wider domain",
                stacklevel=3,
            )
            return


def _orders(problem: Problem, errors: Array, grids: list[int], norms: list[str]) -> Array:
    """For errors of shape (norms, schemes, grids, any)."""
    length, cells = problem.domain[1] - problem.domain[0], np.array(grids, float)[:, None]
    orders = np.full_like(errors, np.nan)
    for error, order, norm in zip(errors, orders, norms, strict=True):
        floor = np.full_like(cells, _DRIFT) if norm == "height" else _ROUNDING * cells / length
        floor *= length + problem.elapsed[-1] * problem.model.speed_limit
        resolved = np.where(error > measure(floor, length, norm)[:, None], error, np.nan)
        order[:, 1:] = -np.diff(np.log(resolved), axis=1) / np.diff(np.log(cells), axis=0)
    return orders
