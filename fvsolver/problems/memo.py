"""What has been worked out from a problem's profile, kept for as long as it cannot change."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

Value = TypeVar("Value")

_MOST_ENTRIES = 8


class Memo:
    """The latest few results, or none unless it `keeps` them. A copy or a pickle of it is empty."""

    def __init__(self, *pickled: Any, keeps: bool = False) -> None:
        # Pickles of an earlier release pass a profile and a domain.
        self.keeps = keeps
        self._entries: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Memo, keeps=self.keeps), ()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value kept under `key`, which is computed if there is none."""
        value: Any = self._entries.get(key)
        value = compute() if value is None else value
        # Replaced whole, so that threads need no lock. At worst they compute a value again.
        others = [entry for entry in self._entries.items() if entry[0] != key]
        self._entries = dict([*others, (key, value)][-_MOST_ENTRIES:]) if self.keeps else {}
        return value
