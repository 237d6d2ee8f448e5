"""What a sweep's folder records of its axes and its function, and whether they have changed."""

import pickle
from pathlib import Path
from typing import Any

from _fvsupport.checkpoint_locks import check_same_run

from .fingerprint import GLOBAL_GENERATORS, Fingerprint
from .folders import folder_version, read_description, write_description
from .older_folders import axis_fingerprint

# Each of these maps names to all the fingerprints that they have had. Only folders of versions 1
# and 2 have the last, whose fingerprints are no longer computed.
_PARTS, _MENTIONED, _OLDER_PARTS = _SECTIONS = "parts", "mentioned", "function"
# Stands in every description but those whose fingerprints were taken as in 0.1.0.
_RULE = "fingerprint rule"


class SweepRecord:
    """The description of `folder`, which must be new or have these `axes`."""

    def __init__(self, folder: Path, function: Any, axes: dict[str, list[Any]]) -> None:
        self._folder, stored = folder, read_description(folder)
        self._sweep = function, {f"axis {name}": values for name, values in axes.items()}
        self._seen = {section: stored.pop(section) for section in _SECTIONS if section in stored}
        self.found = Fingerprint(*self._sweep)
        self._doubted: list[str] = []
        self._generators, now = self._generator_states(), self.found.digests
        if _PARTS in self._seen and _RULE not in stored:
            for name, old in Fingerprint(*self._sweep, as_before=True).digests.items():
                if name in now and old in self._seen[_PARTS].get(name, ()):
                    self._seen[_PARTS][name].append(now[name])
                    stored |= {name: now[name]} if stored.get(name) == old else {}
        self._grid: dict[str, Any] = {_RULE: 2, "set of axes": list(axes)}
        for name, values in self._sweep[1].items():
            older = _OLDER_PARTS in self._seen and (axis_fingerprint(values) or stored.get(name))
            self._grid[name] = older or now[name]
        if stored:
            wanted = {"version": folder_version(folder)} | self._grid
            check_same_run(folder, {_RULE: 2} | stored, wanted)

    def doubts(self) -> list[str]:
        """Refuse a function that has changed, and say what may have."""
        parts, known = self._seen.get(_PARTS), self._seen.get(_MENTIONED, {})
        if parts and (edited := _changed(self.found.digests, parts)):
            raise ValueError(
                f"the checkpoint {self._folder} is of a different run, with another "
                f"{', '.join(map(str.strip, edited))} in the function; choose another path, or if "
                "that changes no result, trust_checkpoint=True"
            )
        self._doubted = [name for name in _changed(self.found.mentioned, known) if name in known]
        doubts = [f"{name} has changed" for name in sorted(self._doubted)]
        doubts += [f"it cannot look into {thing}" for thing in sorted(self.found.closed)]
        if _OLDER_PARTS in self._seen:
            doubts.append("it cannot see edits made since an earlier release began that folder")
        return doubts if self._seen else []

    def generators_used(self, ran_here: bool) -> list[str]:
        """The names that lead to a shared random generator which has changed since the start."""
        if not ran_here:  # so only copies can have changed
            return list(self.found.generators)
        return [k for k, state in self._generator_states().items() if state != self._generators[k]]

    def _generator_states(self) -> dict[str, bytes]:
        return {k: pickle.dumps(v) for k, v in (GLOBAL_GENERATORS | self.found.generators).items()}

    def write(self, again: bool = False) -> None:
        """Add the fingerprints, or `again` new ones, except those that have had a warning."""
        found = Fingerprint(*self._sweep) if again else self.found
        for section, digests in ((_PARTS, found.digests), (_MENTIONED, found.mentioned)):
            seen = self._seen.setdefault(section, {})
            for name in digests.keys() - self._doubted:
                seen[name] = sorted({*seen.get(name, ()), digests[name]})
        write_description(self._folder, self._grid | self._seen)


def _changed(digests: dict[str, str], seen: dict[str, list[str]]) -> list[str]:
    return [name for name, digest in digests.items() if digest not in seen.get(name, ())]
