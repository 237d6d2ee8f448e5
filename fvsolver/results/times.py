"""The one rule by which two times count as the same."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.checks import check_number
from _fvsupport.precision import SINGLE, was_single
from riemann_exact.checks import Array

_was_single = np.vectorize(was_single, otypes=[bool])
_SHOWN = 8


def same_time(a: ArrayLike, b: ArrayLike) -> NDArray[np.bool_]:
    """Whether times agree to nine digits, or to six if one has been in single precision."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    tolerance = np.where(_was_single(a) | _was_single(b), 2 * SINGLE, 1e-9)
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
