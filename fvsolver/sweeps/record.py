"""What a sweep's folder records of its axes and its function, and whether they have changed."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from _fvsupport.atomic import PathLike
from _fvsupport.callers import users_level
from _fvsupport.checkpoint_locks import check_same_run

from . import older_folders
from .fingerprint import examine, parts_of
from .folders import folder_version, read_description, write_description
from .grid import SweepWarning

# Each of these maps names to all the digests that they have had. Only older folders have the last.
_PARTS, _MENTIONED, _OLDER_PARTS = _KINDS = "parts", "mentioned", "function"


class SweepRecord:
    """The description of `folder`, which must be new or have these `axes`."""

    def __init__(
        self, folder: Path, function: Callable[..., Any], axes: dict[str, list[Any]]
    ) -> None:
        self._folder, self._function = folder, function
        self._axes = {f"axis {name}": values for name, values in axes.items()}
        stored = read_description(folder)
        self._is_new, self._is_old = not stored, _OLDER_PARTS in stored
        self._seen = {kind: stored.pop(kind) for kind in _KINDS if kind in stored}
        self._doubted: list[str] = []
        self.look_again()
        self._grid = {"set of axes": list(axes)} | {
            name: older_folders.digest(values) if self._is_old else self._now[_PARTS][name]
            for name, values in self._axes.items()
        }
        if stored:
            check_same_run(folder, stored, {"version": folder_version(folder)} | self._grid)

    def look_again(self) -> None:
        """Take the digests of the function as it is now."""
        found = examine(parts_of(self._function) | self._axes)
        self._now, self._closed = {_PARTS: found.digests, _MENTIONED: found.mentioned}, found.closed
        if self._is_old:
            self._now[_OLDER_PARTS] = older_folders.fingerprints(self._function)

    def check(self, path: PathLike) -> None:
        """Refuse a function that has changed, and warn of what may have."""
        if self._is_new:
            return
        if edited := self._changed(_PARTS if _PARTS in self._seen else _OLDER_PARTS):
            raise ValueError(
                f"the checkpoint {path} is of a different run, with another "
                f"{', '.join(map(str.strip, edited))} in the function; choose another path, or if "
                "that changes no result, trust_checkpoint=True"
            )
        known = self._seen.get(_MENTIONED, {})
        self._doubted = [name for name in self._changed(_MENTIONED) if name in known]
        doubts = [f"{name} has changed" for name in sorted(self._doubted)]
        doubts += [f"it cannot look into {thing}" for thing in sorted(self._closed)]
        if doubts:
            warnings.warn(
                f"the sweep goes on from the checkpoint {path}, but {', and '.join(doubts)}. If "
                "that changes a result, choose another path; if not, trust_checkpoint=True says so",
                SweepWarning,
                stacklevel=users_level(),
            )

    def write(self) -> None:
        """Add the present digests to the folder's, apart from those that have had a warning."""
        for kind, digests in self._now.items():
            seen = self._seen.setdefault(kind, {})
            for name in digests.keys() - self._doubted:
                seen[name] = sorted({*seen.get(name, ()), digests[name]})
        write_description(self._folder, self._grid | self._seen)

    def _changed(self, kind: str) -> list[str]:
        seen = self._seen.get(kind, {})
        return [name for name, value in self._now[kind].items() if value not in seen.get(name, ())]
