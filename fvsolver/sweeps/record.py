"""What a sweep's folder records of its axes and its function, and whether they have changed."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from _fvsupport.atomic import PathLike
from _fvsupport.callers import users_level
from _fvsupport.checkpoint_locks import check_same_run

from .fingerprint import examine, parts_of
from .folders import folder_version, read_description, write_description
from .grid import SweepWarning
from .older_folders import axis_fingerprint

# Each of these maps names to all the fingerprints that they have had. Only folders of versions 1
# and 2 have the last, whose fingerprints are no longer computed.
_PARTS, _MENTIONED, _OLDER_PARTS = _SECTIONS = "parts", "mentioned", "function"


class SweepRecord:
    """The description of `folder`, which must be new or have these `axes`."""

    def __init__(
        self, folder: Path, function: Callable[..., Any], axes: dict[str, list[Any]]
    ) -> None:
        self._folder, self._function = folder, function
        self._axes = {f"axis {name}": values for name, values in axes.items()}
        stored = read_description(folder)
        self._is_new, self._is_old = not stored, _OLDER_PARTS in stored
        self._seen = {section: stored.pop(section) for section in _SECTIONS if section in stored}
        self._doubted: list[str] = []
        self.take_fingerprints()
        self._grid: dict[str, Any] = {"set of axes": list(axes)}
        for name, values in self._axes.items():
            older = (axis_fingerprint(values) or stored.get(name)) if self._is_old else None
            self._grid[name] = older or self._now[_PARTS][name]
        if stored:
            check_same_run(folder, stored, {"version": folder_version(folder)} | self._grid)

    def take_fingerprints(self) -> None:
        """Take the fingerprints of the function as it is now."""
        found = examine(parts_of(self._function) | self._axes)
        self._now, self._closed = {_PARTS: found.digests, _MENTIONED: found.mentioned}, found.closed

    def check(self, path: PathLike) -> None:
        """Refuse a function that has changed, and warn of what may have."""
        if self._is_new:
            return
        if _PARTS in self._seen and (edited := self._changed(_PARTS)):
            raise ValueError(
                f"the checkpoint {path} is of a different run, with another "
                f"{', '.join(map(str.strip, edited))} in the function; choose another path, or if "
                "that changes no result, trust_checkpoint=True"
            )
        known = self._seen.get(_MENTIONED, {})
        self._doubted = [name for name in self._changed(_MENTIONED) if name in known]
        doubts = [f"{name} has changed" for name in sorted(self._doubted)]
        doubts += [f"it cannot look into {thing}" for thing in sorted(self._closed)]
        if self._is_old:
            doubts.append("it cannot see edits made since an earlier release began that folder")
        if doubts:
            warnings.warn(
                f"the sweep goes on from the checkpoint {path}, but {', and '.join(doubts)}. If "
                "that changes a result, choose another path; if not, trust_checkpoint=True says so",
                SweepWarning,
                stacklevel=users_level(),
            )

    def write(self) -> None:
        """Add the present fingerprints to the folder's, except those that have had a warning."""
        for section, digests in self._now.items():
            seen = self._seen.setdefault(section, {})
            for name in digests.keys() - self._doubted:
                seen[name] = sorted({*seen.get(name, ()), digests[name]})
        write_description(self._folder, self._grid | self._seen)

    def _changed(self, section: str) -> list[str]:
        seen = self._seen.get(section, {})
        return [
            name for name, value in self._now[section].items() if value not in seen.get(name, ())
        ]
