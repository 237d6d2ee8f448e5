"""What few printed digits mean for a study: an error in the densities, and a doubt of the time."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from _fvsupport.precision import DOUBLE, SINGLE, last_place
from riemann_exact.checks import Array

from ..problems.problem import Problem
from ..results.cells import masses_up_to
from ..results.norms import Norm
from ..results.runs import read_run
from ..results.times import same_time
from .round_off import on_grid

#: The digits of a time that was never printed.
ALL_DIGITS = 17

# "t = 1" is far more likely to mean 1 than to be 0.6 without its decimals.
_WHOLE_NUMBERS_SHARE = 0.02


def lost_digits_error(
    result: xr.Dataset | None, unit: Array | float, truth: xr.Dataset, norm: Norm
) -> Array:
    """By species, the error that `truth` would have on the grid of `result`, rounded to `unit`."""
    if result is None or not np.any(unit):
        return np.zeros(2)
    edges = read_run(result).edges
    rho, unit = on_grid(truth, edges), np.maximum(unit, DOUBLE**2)
    change = np.round(rho / unit) * unit - rho
    if norm.is_height:
        heights = on_grid(truth, edges, heights=True)
        change = masses_up_to(edges, change) + (heights.astype(result.height.dtype) - heights)
    return norm.of(change)


def warn_of_other_times(problem: Problem, stated: Sequence[tuple[float, int]], name: str) -> None:
    """Say so if what is taken to be at the last time states another, each with so many digits."""
    last = problem.times[-1]
    is_at_last = any(_may_be(*shown, last) for shown in stated)
    # Beside the right time, a file may well mention the start and its earlier outputs.
    allowed = (problem.start, *problem.times) if is_at_last else ()
    if others := [shown[0] for shown in stated if not any(_may_be(*shown, t) for t in allowed)]:
        warn(
            f"{name} states t = {others[0]:.10g}, but is taken to be at the problem's last time, "
            f"{last:.10g}; shorten your last step to end there, or change the problem's time"
        )


def unrounded(problem: Problem, column: Array, digits: int) -> Array:
    """A table's distinct times, with the problem's own in place of those printed for them.

    With one digit, as in 0.1, a time is as likely to be whole as rounded, and so is left alone.
    """
    times = np.array(column, float)
    for time in problem.times if digits > 1 else ():
        nearest = np.abs(column - time).argmin()
        if _may_be(column[nearest], digits, time) and times[nearest] not in problem.times:
            times[nearest] = min(problem.times, key=lambda own: abs(own - column[nearest]))
    return times


def _may_be(shown: float, digits: int, time: float) -> bool:
    """Whether `time`, perhaps held in single precision, can have been printed as `shown`."""
    unit = float(last_place(np.array(shown), np.array(digits)))
    slack = unit / 2 if unit < 1 else min(unit / 2, _WHOLE_NUMBERS_SHARE * abs(time))
    return bool(same_time(shown, time)) or abs(shown - time) <= slack + SINGLE * abs(time)
