"""`sweep`: one function over a grid of parameters."""

import itertools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor
from functools import partial
from typing import Any

import xarray as xr

from _fvsupport.atomic import PathLike
from _fvsupport.callers import warn
from _fvsupport.checks import brief
from _fvsupport.interrupts import noting_interrupts
from _fvsupport.limits import check_memory, check_work
from _fvsupport.progress import progress_bar
from _fvsupport.workers import Workers

from .grid import RETURN_LESS, SweepWarning, as_dataset, combine, labels_of, remove_misfits
from .store import point_store

__all__ = ["SweepWarning", "sweep"]

_MOST_POINTS = 10**6
_FAILURES_SHOWN = 5


def sweep(
    function: Callable[..., Any],
    /,
    *,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    trust_checkpoint: bool = False,
    progress: bool | None = None,
    **axes: Iterable[Any],
) -> xr.Dataset:
    """Call `function(**point)` at every point of the grid of `axes`, and gather the results.

    Args:
        function: Returns a Dataset, a DataArray, a number, an array, or a dict of those.
        executor: A `concurrent.futures.Executor` or a Dask `Client`. By default, a thread for
            each local core.
        checkpoint: A folder that keeps each finished point, from which the same call resumes.
        trust_checkpoint: Resume from the checkpoint even if the function or its data seem edited.
        progress: Force the progress bar on or off.
        **axes: The values of each parameter.

    Returns:
        A Dataset with a dimension for each axis. If a point raises an exception, its values are
        NaN, the variable `failure` holds the message, and a `SweepWarning` names the point. Only if
        all fail is the exception raised. Something unnamed is called `value`, and an axis of
        objects is labelled by their text. Different grids are put on their union, with NaN where
        one has no point; if that cannot fit in memory, they are numbered, with `x_label` for x.
        An attribute with an axis's name, but not its value, gets `run_` in front.
    """
    if not callable(function):
        raise TypeError(f"function must be callable, got {brief(function)}")
    if not axes:
        raise TypeError("give at least one axis, such as sweep(function, alpha=[0.5, 1, 2])")
    values = {name: _values_of(name, axis) for name, axis in axes.items()}
    count = math.prod(map(len, values.values()))
    check_work(count, _MOST_POINTS, "points, or more", "use a coarser grid, and axes that end")
    labels = {name: labels_of(name, axis) for name, axis in values.items()}
    points = [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]
    errors: dict[int, Exception] = {}
    with (
        noting_interrupts(),
        point_store(checkpoint, function, values, trust_checkpoint) as store,
        Workers(executor, tasks=count) as workers,
        progress_bar(count, "sweep", progress) as report,
    ):
        results = store.read(count) if store else {}
        report(len(results))
        largest = 0
        tasks = (
            (index, partial(_evaluate, function, point))
            for index, point in enumerate(points)
            if index not in results
        )
        try:
            for index, outcome in workers.run(tasks, partial(report, 0)):
                try:
                    results[index] = outcome()
                except Exception as error:
                    errors[index] = error
                else:
                    if store:
                        store.write(index, results[index], workers.are_threads)
                    if results[index].nbytes > largest:  # to which all the others will be padded
                        largest = results[index].nbytes
                        check_memory(2.0 * largest * (count - len(results) + 1), RETURN_LESS)
                report(1)
        except BrokenExecutor as error:  # a process pool that has lost a worker takes no more
            errors = {index: error for index in range(count) if index not in results} | errors
    errors |= remove_misfits(results)
    failures = {index: cause_of(errors[index]) for index in sorted(errors)}
    if failures:
        shown = itertools.islice(failures.items(), _FAILURES_SHOWN)
        details = "; ".join(f"at {_describe(points[index])}: {text}" for index, text in shown)
        message = f"{len(failures)} of {count} points of the sweep failed: {details}"
        if not results:
            raise RuntimeError(message) from errors[min(errors)]
        warn(message, SweepWarning)
    with noting_interrupts():
        return combine(results, failures, labels)


def cause_of(error: Exception | None) -> str:
    """What the variable `failure` holds for this error, in a sweep and in a study."""
    return "" if error is None else f"{type(error).__name__}: {error}"


def _values_of(name: str, axis: Any) -> list[Any]:
    """The values of an axis; of one that is too long, only enough to show that."""
    if isinstance(axis, str) or not isinstance(axis, Iterable) or getattr(axis, "ndim", 1) == 0:
        raise TypeError(f"the axis {name} must be a list of values, got {brief(axis)}")
    if isinstance(axis, xr.DataArray):
        axis = axis[: _MOST_POINTS + 1].values.tolist()
    return list(itertools.islice(axis, _MOST_POINTS + 1))


def _evaluate(function: Callable[..., Any], point: dict[str, Any]) -> xr.Dataset:
    return as_dataset(function(**point), point)


def _describe(point: dict[str, Any]) -> str:
    return ", ".join(f"{name}={brief(value)}" for name, value in point.items())
