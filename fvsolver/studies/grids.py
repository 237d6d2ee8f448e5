"""How the schemes converge as the grid is refined."""

import time
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from microscopic.boundaries import goes_on
from microscopic.support.progress import progress_bar
from microscopic.support.workers import Workers
from riemann_exact.checks import Array

from ..methods.finite_volumes import check_solvable, solve
from ..problems.problem import Problem, check_problem
from ..results.distances import check_norm, distance, measure
from ..results.printing import Study
from ..schemes import find_limiter, find_scheme
from .reference import Reference
from .report import check_sizes, make_study

# With no error at all, heights differ by this much from edge to edge, and by this much as a whole.
# Both are relative to the domain and the distance travelled.
_ROUNDING, _DRIFT = 2e-14, 5e-11
_ENDS_SHARE = 0.2


def convergence(
    problem: Problem,
    *,
    cells: Sequence[int] = (100, 200, 400, 800, 1600),
    schemes: str | Sequence[str] = ("lax-friedrichs", "godunov", "muscl"),
    norm: str = "l1",
    pad: bool = False,
    executor: Any = None,
    progress: bool | None = None,
) -> Study:
    """Errors, observed orders and run times of several schemes on several grids, at the last time.

    Errors are against `exact`. Where that does not apply they are against MUSCL on a grid four
    times the finest, and the attribute `reference` says so.

    Args:
        problem: What to solve.
        cells: The grids. They need not double.
        schemes: Names as in `solve`; "muscl:minmod" and the like choose a limiter.
        norm: As in `distance`.
        pad: As in `solve`. Without it, there is a warning if outflow ends add to the errors.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the grids on.
        progress: Force the progress bar on or off.

    Returns:
        `error` and `order` (scheme, cells, species), and `seconds` of one core (scheme, cells).
        An order compares a grid with the one before. It is NaN for the first grid, and where an
        error is only rounding.
    """
    check_problem(problem)
    check_norm(norm)
    grids = check_sizes("cells", cells, 1)
    names = [schemes] if isinstance(schemes, str) else list(schemes)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"schemes must name at least one scheme, and none twice; got {schemes!r}")
    options = [_scheme_options(name) | {"pad": pad} for name in names]
    problem = problem.replace(times=problem.times[-1:])
    check_solvable(problem, grids[-1])
    reference = Reference(problem, grids[-1])

    error, seconds = np.empty((len(names), len(grids), 2)), np.empty((len(names), len(grids)))
    task = partial(_on_one_grid, problem, options, norm, reference)
    with (
        Workers(executor, tasks=len(grids)) as workers,
        progress_bar(sum(size**2 for size in grids), "convergence", progress) as report,
    ):
        _compile(problem, options)  # where Ctrl-C can reach it
        reference.on(1)
        largest_first = reversed(list(enumerate(grids)))
        tasks = ((index, partial(task, size)) for index, size in largest_first)
        for index, outcome in workers.run(tasks, partial(report, 0)):
            error[:, index], seconds[:, index] = outcome()
            report(grids[index] ** 2)

    if not pad and goes_on(problem.boundary):
        _warn_if_ends_matter(problem, options, norm, grids[0], error[:, 0])

    dims = "scheme", "cells", "species"
    return make_study(
        problem,
        {
            "error": (dims, error, {"long_name": f"{norm} error"}),
            "order": (dims, _orders(problem, error, grids, norm), {"long_name": "observed order"}),
            "seconds": (dims[:2], seconds, {"long_name": "run time in seconds"}),
        },
        {"scheme": names, "cells": grids},
        title=f"{norm} error at t = {problem.times[-1]:g}, against {reference.description}",
        norm=norm,
        reference=reference.name,
    )


def _scheme_options(name: str) -> dict[str, Any]:
    scheme, _, limiter = str(name).partition(":")
    find_limiter(find_scheme(scheme), limiter or None)
    return {"scheme": scheme, "limiter": limiter or None, "threads": 1}


def _compile(problem: Problem, options: list[dict[str, Any]]) -> None:
    for scheme in options:
        solve(Problem(problem.model, (0.25, 0.25), times=1e-100), cells=1, **scheme)


def _on_one_grid(
    problem: Problem, options: list[dict[str, Any]], norm: str, reference: Reference, cells: int
) -> tuple[list[Array], list[float]]:
    truth = reference.on(cells)
    # Neither the quadrature nor the compiler should count as a scheme's run time.
    averaged = problem.replace(initial=problem.cell_averages(cells))
    if options[0]["pad"]:  # which needs the profile's own end values
        averaged = problem
    _compile(problem, options)
    errors, seconds = [], []
    for scheme in options:
        start = time.thread_time()
        result = solve(averaged, cells=cells, **scheme)
        seconds.append(time.thread_time() - start)
        errors.append(distance(result, truth, norm).values[-1])
    return errors, seconds


def _warn_if_ends_matter(
    problem: Problem, options: list[dict[str, Any]], norm: str, cells: int, errors: Array
) -> None:
    for scheme, error in zip(options, errors.sum(axis=1), strict=True):
        run = partial(solve, problem, cells=cells, **scheme)
        if distance(run(pad=False), run(pad=True), norm).sum() > max(_ENDS_SHARE * error, _DRIFT):
            warnings.warn(
                f"much of the error of {scheme['scheme']} comes from the outflow ends, whose ghost "
                "cells only approximate the infinite line; use pad=True (--pad) or a wider domain",
                stacklevel=3,
            )
            return


def _orders(problem: Problem, error: Array, grids: list[int], norm: str) -> Array:
    length, cells = problem.domain[1] - problem.domain[0], np.array(grids, float)[:, None]
    floor = np.full_like(cells, _DRIFT) if norm == "height" else _ROUNDING * cells / length
    floor *= length + problem.elapsed[-1] * problem.model.speed_limit
    resolved = np.where(error > measure(floor, length, norm)[:, None], error, np.nan)
    order = np.full_like(error, np.nan)
    order[:, 1:] = -np.diff(np.log(resolved), axis=1) / np.diff(np.log(cells), axis=0)
    return order
