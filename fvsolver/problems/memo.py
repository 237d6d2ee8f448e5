"""What has been worked out from a problem's profile, kept for the next run."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from microscopic.support.checks import sample_profile

from .formulas import Formula
from .profiles import Profile

Value = TypeVar("Value")

_MOST_ENTRIES = 8
# Spread by the golden ratio, so that they avoid round numbers.
_PROBES = np.arange(1, 129) * 0.6180339887498949 % 1


class Memo:
    """The latest few results for one profile on one domain. A copy or a pickle of it is empty.

    A Python function may read variables that change, so it is first asked again at some points.
    """

    def __init__(self, profile: Callable[[Any], Any], domain: tuple[float, float]) -> None:
        self._profile, self._domain = profile, domain
        self._entries: dict[Hashable, Any] = {}
        self._lock, self._answers = threading.Lock(), b""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._profile, self._domain)

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value kept under `key`, which is computed if there is none."""
        answers = b""
        if not isinstance(self._profile, Formula | Profile):
            left, right = self._domain
            answers = sample_profile(self._profile, left + (right - left) * _PROBES).tobytes()
        with self._lock:
            if answers != self._answers:
                self._entries, self._answers = {}, answers
            if key in self._entries:
                self._entries[key] = value = self._entries.pop(key)
                return value
        value = compute()
        with self._lock:
            self._entries[key] = value
            if len(self._entries) > _MOST_ENTRIES:
                del self._entries[next(iter(self._entries))]
        return value
