"""Reading the arrays to be drawn out of results."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from _fvsupport.checks import check_number
from riemann_exact.checks import Array

from ..results.runs import Run, read_run
from ..results.times import shared_times


def read_runs(results: Sequence[object]) -> list[Run]:
    """The results to be drawn, each of which must hold both species."""
    if not results:
        raise TypeError("give at least one result to draw")
    return [read_run(result, "the result").with_both_species() for result in results]


def along(result: xr.Dataset, *dims: str) -> xr.Dataset:
    """The result with these dimensions first, also if a selection has removed some."""
    return result.expand_dims([dim for dim in dims if dim not in result.dims]).transpose(*dims, ...)


def with_holes(rho: Array) -> Array:
    """(white, black, holes) from (white, black)."""
    return np.array([*rho, 1 - rho[0] - rho[1]])


def chosen_time(runs: Sequence[Run], time: float | None) -> float | None:
    """`time`, or the first run's latest. None if the runs have lost their times."""
    if time is not None:
        return check_number("time", time)
    return next((float(run.times[-1]) for run in runs if run.times is not None), None)


def common_times(runs: Sequence[Run]) -> list[float | None]:
    """The times that all the runs have; or just None, if they have all lost theirs."""
    known = [run.times for run in runs if run.times is not None]
    if not known:
        return [None]
    times = known[0]
    for others in known[1:]:
        times = times[shared_times(times, others)[0]]
        if not len(times):
            raise ValueError("the results have no time in common; run them with the same times")
    return list(times.tolist())


def snapshot(run: Run, time: float | None) -> Array:
    """The (2, cells) densities at `time`."""
    return run.rho[run.row_at(time)]
