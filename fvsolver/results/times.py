"""The one rule by which two times count as the same."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.checks import check_number
from riemann_exact.checks import Array

_DOUBLE, _SINGLE = 1e-9, 2 * float(np.finfo(np.float32).eps)
_SHOWN = 8


def same_time(a: ArrayLike, b: ArrayLike) -> NDArray[np.bool_]:
    """Whether times agree to nine digits, or to six if one has been in single precision."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    tolerance = np.where(_was_single(a) | _was_single(b), _SINGLE, _DOUBLE)
    return np.abs(a - b) <= tolerance * np.minimum(np.abs(a), np.abs(b))


def shared_times(a: Array, b: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where in `a` and where in `b` the times are that both have. Both must increase."""
    in_b = _nearest(b, a)
    in_a = np.flatnonzero(same_time(a, b[in_b]) & (_nearest(a, b)[in_b] == np.arange(len(a))))
    return in_a, in_b[in_a]


def find_time(times: Array, time: Any, owner: str = "its") -> int:
    """The place of `time` among the increasing `times`."""
    time = check_number("time", time)
    found, _ = shared_times(times, np.array([time]))
    if not len(found):
        raise ValueError(f"there is no time {time:.9g}: it is not among {owner} {listed(times)}")
    return int(found[0])


def listed(times: Array) -> str:
    """Times as they can stand in a message."""
    words = [f"{time:.9g}" for time in times]
    if len(words) > _SHOWN:
        words[_SHOWN // 2 : -_SHOWN // 2] = ["..."]
    return f"times [{', '.join(words)}]"


def _nearest(times: Array, wanted: Array) -> NDArray[np.intp]:
    after = np.searchsorted(times, wanted).clip(max=len(times) - 1)
    before = (after - 1).clip(min=0)
    return np.where(np.abs(times[after] - wanted) <= np.abs(times[before] - wanted), after, before)


def _was_single(times: Array) -> NDArray[np.bool_]:
    """True for 0.10000000149, which float32 makes of 0.1, but not for 0.5, which it holds whole."""
    with np.errstate(over="ignore"):
        singles = times.astype(np.float32).ravel()
    flags = list(map(_is_printed_single, times.ravel().tolist(), singles))
    return np.reshape(flags, times.shape).astype(bool)


def _is_printed_single(time: float, single: np.float32) -> bool:
    """Whether `time` shows the rounding of `single`, as 0.600000024 does that of 0.6."""
    digits = len(repr(abs(time)).partition("e")[0].replace(".", "").strip("0"))
    if digits < 8 or float(f"{float(single):.{digits}g}") != time:
        return False
    # A float32 shows as nearly any 8 digits, so up to 10 it must stand for a short decimal.
    return digits > 10 or (float(single) != time and np.float32(f"{time:.6g}") == single)
