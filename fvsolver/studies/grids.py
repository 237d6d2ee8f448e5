"""How the schemes converge as the grid is refined."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.checks import check_count
from _fvsupport.common.boundaries import goes_on
from _fvsupport.progress import progress_bar
from _fvsupport.workers import Workers
from riemann_exact.checks import Array

from ..absence.consequences import warn_if_absence_matters, with_trace_meant
from ..methods.finite_volumes import check_solvable, solve
from ..problems.problem import Problem, calls_users_code, for_one_call
from ..results.distances import distance
from ..results.kinds import MARKS
from ..results.norms import Norm
from ..results.study import Study
from ..schemes.user_functions import BlowUp
from ..sweeps import SweepWarning, cause_of
from .digits import lost_digits_error
from .reference import Measured, Reference, distances, is_doubtful
from .report import check_sizes, make_study, warn_of_doubts
from .round_off import arithmetic_round_off
from .solvers import Outcome, Solver, read_solvers

_ENDS_SHARE, _LEAST_END_ERROR = 0.2, 5e-11


def convergence(
    problem: Problem,
    *,
    cells: Sequence[int] = (100, 200, 400, 800, 1600),
    schemes: str | Sequence[Any] | Mapping[str, Any] = ("lax-friedrichs", "godunov", "muscl"),
    norm: str | Sequence[str] = "l1",
    reference: Any = None,
    where: Any = None,
    pad: bool = False,
    repeats: int = 3,
    executor: Any = None,
    progress: bool | None = None,
) -> Study:
    """Errors, observed orders and run times of several schemes on several grids, at the last time.

    Errors are against `exact`. Where that does not apply they are against `track` or a finer grid,
    which is refined until its own error no longer matters.

    Args:
        problem: What to solve.
        cells: The grids. They need not double.
        schemes: Names as in `solve`; or a dict from labels to names, to dicts of options for
            `solve`, or to your own `solver(problem, cells)`, which returns what `as_result` takes.
        norm: "l1", "l2", "max" or "height". A list adds the dimension `norm`.
        reference: A result of your own to measure against, at least as fine as every grid.
        where: The part of the domain to measure over: an interval, or a boolean function of x.
        pad: Widen the grid beyond outflow ends. Without it, a warning says if they add error.
        repeats: A run of under 0.25 s is made so many times, and `seconds` is the best.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the grids on. Without
            one, your own code runs on the calling thread.
        progress: Force the progress bar on or off.

    Returns:
        `error` and `order` (scheme, cells, species); and by (scheme, cells) `total_error`, the sum
        over the species, its `total_order`, and `seconds` of one core. An order compares a grid
        with the one before. It is NaN for the first grid, and where an error is only round-off.
        `is_doubtful` marks an `error` of which `reference_error` or `rounding_error` is over 5%,
        and `order_is_doubtful`, `total_error_is_doubtful` and `total_order_is_doubtful` the others.
        If any scheme ran in NumPy and not in a kernel, `in_numpy` says which. A run that fails is
        NaN, the variable `failure` holds the message, and there is a `SweepWarning`. Only if all
        runs raise an error is it raised.
    """
    users_own, problem = problem, for_one_call(problem)
    norms, grids = _check_norms(norm, problem, where), check_sizes("cells", cells, 1)
    last = with_trace_meant(problem).replace(times=problem.times[-1:])
    solvers, repeats = read_solvers(schemes, pad, last, users_own), check_count("repeats", repeats)
    if has_ours := any(solver.function is None for solver in solvers):
        check_solvable(problem, grids[-1])
    if reference is None or has_ours:
        warn_if_absence_matters(problem)
    for size in grids if where is not None else ():
        norms[0].ends_of_part(size)
    truth = Reference(problem, reference)
    truth.prepare(grids[-1])

    found: dict[int, Measured] = {}
    runs: dict[int, list[Outcome]] = {size: [] for size in grids}
    task = partial(_on_one_grid, solvers, norms, truth)
    is_users = (
        calls_users_code(problem) or callable(where) or any(solver.is_users for solver in solvers)
    )
    with (
        Workers(executor, tasks=1 if is_users else len(grids)) as workers,
        progress_bar(sum(size**2 for size in grids), "convergence", progress) as report,
    ):
        largest_first = ((size, partial(task, size)) for size in reversed(grids))
        for size, outcome in workers.run(largest_first, partial(report, 0)):
            found[size], runs[size] = outcome()
            report(size**2)
        # Only now, so that no error depends on what a user's code remembers of its repeats.
        timings = [
            ((size, k), partial(solvers[k].best_time, size, repeats - 1))
            for size in grids
            for k, run in enumerate(runs[size])
            if repeats > 1 and run.is_worth_repeating
        ]
        for (size, k), best in workers.run(timings, partial(report, 0)):
            runs[size][k].seconds = min(runs[size][k].seconds, best())
    measured = [found[size] for size in grids]
    _report_failures(solvers, runs)
    if goes_on(problem.boundary):
        _warn_if_ends_matter(solvers, norms[0], grids[0], measured[0].errors[:, 0])

    finest, time = max(grid.truth.x.size for grid in measured), problem.times[-1]
    round_off = np.array(
        [[arithmetic_round_off(problem, size, name) for size in grids] for name in norms]
    )
    names, part = [one.name for one in norms], norms[0].attrs
    subject = " on ".join([f"{', '.join(names)} error", *part.values()])
    study = make_study(
        "convergence",
        problem,
        _variables(measured, runs, names, round_off),
        {"scheme": [solver.label for solver in solvers], "cells": grids, "norm": names},
        title=f"{subject} at t = {time:g}, against {truth.description(finest)}",
        norm=", ".join(names),
        reference=truth.name(finest),
        **part,
    )
    warn_of_doubts(study, xr.DataArray(round_off, dims=("norm", "cells")))
    return study.isel(norm=0, drop=True) if isinstance(norm, str) else study


def _check_norms(norm: Any, problem: Problem, where: Any) -> list[Norm]:
    names = list(norm) if isinstance(norm, list | tuple) else [norm]
    norms = [Norm(name, problem.domain, where) for name in names]
    if not names or len(set(names)) < len(names):
        raise ValueError(f"norm must name at least one norm, and none twice; got {norm!r}")
    return norms


def _on_one_grid(
    solvers: list[Solver], norms: list[Norm], truth: Reference, cells: int
) -> tuple[Measured, list[Outcome]]:
    """What is measured, with the `rounding` of each solver; and the outcomes, less results."""
    runs = [solver.run(cells) for solver in solvers]
    found = truth.measure(cells, norms, partial(distances, [run.result for run in runs]))
    lost = [
        [lost_digits_error(run.result, run.rounding, found.truth, norm) for norm in norms]
        for run in runs
    ]
    outcomes = [replace(run, result=None) for run in runs]
    return found._replace(rounding=found.rounding + lost), outcomes


def _variables(
    found: list[Measured], outcomes: dict[int, list[Outcome]], norms: list[str], round_off: Array
) -> dict[str, Any]:
    dims, grids = ("norm", "scheme", "cells", "species"), list(outcomes)
    error = np.array([grid.errors for grid in found]).transpose(2, 1, 0, 3)
    rounding = np.array([grid.rounding for grid in found]).transpose(2, 1, 0, 3)
    own = np.array([grid.own_error for grid in found]).swapaxes(0, 1)
    doubt = np.fmax(own[:, None], rounding)
    marks, order, order_marks = _orders(error, doubt, grids, round_off[:, None, :, None])
    total = error.sum(axis=-1)
    total_marks, total_order, total_order_marks = _orders(
        total, doubt.sum(axis=-1), grids, round_off[:, None]
    )
    label = f"{norms[0]} error" if len(norms) == 1 else "error"
    seconds = np.transpose([[run.seconds for run in runs] for runs in outcomes.values()])
    in_numpy = np.transpose([[run.in_numpy for run in runs] for runs in outcomes.values()])
    failure = np.transpose([[cause_of(run.failure) for run in runs] for runs in outcomes.values()])
    return {
        "error": (dims, error, {"long_name": label}),
        "order": (dims, order, {"long_name": "observed order"}),
        "total_error": (dims[:3], total, {"long_name": f"{label} of both species"}),
        "total_order": (dims[:3], total_order, {"long_name": "order of the total error"}),
        "seconds": (dims[1:3], seconds, {"long_name": "run time in seconds"}),
        "reference_error": (("norm", *dims[2:]), own),
        "rounding_error": (dims, rounding),
        MARKS["error"]: (dims, marks),
        MARKS["order"]: (dims, order_marks),
        MARKS["total_error"]: (dims[:3], total_marks),
        MARKS["total_order"]: (dims[:3], total_order_marks),
        **({"in_numpy": (dims[1:3], in_numpy)} if in_numpy.any() else {}),
        **({"failure": (dims[1:3], failure)} if any(failure.flat) else {}),
    }


def _report_failures(solvers: list[Solver], outcomes: dict[int, list[Outcome]]) -> None:
    """Warn of each scheme's first failure. If every run has raised an error, there is no table."""
    failures = [run.failure for row in outcomes.values() for run in row if run.failure is not None]
    if sum(not isinstance(error, BlowUp) for error in failures) == len(solvers) * len(outcomes):
        raise failures[0]
    for k, solver in enumerate(solvers):
        if failed := {size: runs[k].failure for size, runs in outcomes.items() if runs[k].failure}:
            warn(
                f"the scheme {solver.label!r} failed on {', '.join(map(str, failed))} cells, "
                f"where its rows are NaN: {cause_of(failed[min(failed)])}",
                SweepWarning,
            )


def _warn_if_ends_matter(solvers: list[Solver], norm: Norm, cells: int, errors: Array) -> None:
    for solver, error in zip(solvers, errors.sum(axis=1), strict=True):
        if solver.function is not None or solver.options["pad"] or np.isnan(error):
            continue
        # Users' code only ever sees their own grids, so a scheme of ours stands in for it.
        name = solver.options.get("scheme", "godunov")
        options = {"scheme": name} if solver.is_users else solver.options
        run = partial(solve, solver.problem, cells=cells, **options)
        change = distance(run(pad=True), run(), norm.name, norm.where).values.sum()
        if change > max(_ENDS_SHARE * error, _LEAST_END_ERROR):
            warn(
                f"much of the error of {solver.label} comes from the outflow ends, where the last "
                "cell is flat and no wave can turn round outside; use pad=True (--pad)"
            )
            return


def _orders(error: Array, doubt: Array, grids: list[int], round_off: Array) -> tuple[Array, ...]:
    """The marks of errors (norm, scheme, grid, ...), their orders, and the marks of those."""
    resolved = np.where(is_doubtful(error, round_off), np.nan, error)
    slopes = -np.diff(np.log(np.moveaxis(resolved, 2, -1))) / np.diff(np.log(grids))
    order, marks = np.full_like(error, np.nan), is_doubtful(error, doubt)
    order[:, :, 1:] = np.moveaxis(slopes, -1, 2)
    either = marks | np.roll(marks, 1, axis=2)
    return marks, order, either & ~np.isnan(order)
