"""What has been worked out from a problem's profile, kept for as long as it cannot change."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

from _fvsupport.forks import thread_lock

Value = TypeVar("Value")

_MOST_ENTRIES = 8


class Memo:
    """The latest few results, or none unless it `keeps` them. A copy or a pickle of it is empty."""

    def __init__(self, *pickled: Any, keeps: bool = False) -> None:
        # Pickles of an earlier release pass a profile and a domain.
        self.keeps = keeps
        self._entries: dict[Hashable, Any] = {}
        self._lock = thread_lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Memo, keeps=self.keeps), ()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value kept under `key`, which is computed if there is none."""
        with self._lock:
            if key in self._entries:
                self._entries[key] = value = self._entries.pop(key)
                return value
        value = compute()
        with self._lock:
            self._entries[key] = value
            if len(self._entries) > _MOST_ENTRIES * self.keeps:
                del self._entries[next(iter(self._entries))]
        return value
