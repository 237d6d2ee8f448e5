"""All that serves only the checkpoints of older formats, whose runs must end as they began.

| Up to version | A lattice                                                             |
|---------------|-----------------------------------------------------------------------|
| 2             | has reservoirs of one neighbour, unless they say that they are deep   |
| 1             | has no tiles, and reads even a table at the centres of its sites only |

A lattice's own file shows how it began. One that has not begun yet follows the folder of the sweep
or study that it is run for. That may be far up the call stack, beyond the user's own function.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from _fvsupport.callers import users_level
from _fvsupport.claims import OtherRunError

Result = TypeVar("Result")

_FOLDER_VERSION: ContextVar[int | None] = ContextVar("folder_version", default=None)


@contextmanager
def in_folder(version: int) -> Iterator[None]:
    """Within the block, this thread's lattices are run for a folder of that version."""
    token = _FOLDER_VERSION.set(version)
    try:
        yield
    finally:
        _FOLDER_VERSION.reset(token)


def version_of_enclosing_folder() -> int | None:
    """What `in_folder` has set, if anything."""
    return _FOLDER_VERSION.get()


def may_have_tiles() -> bool:
    """Whether a new lattice is cut into tiles if it is large."""
    return _FOLDER_VERSION.get() != 1


def may_be_deep(began_with_one_neighbour: bool = False) -> bool:
    """Whether reservoirs that need to be deep are so. If not, there is a warning."""
    if not began_with_one_neighbour and _FOLDER_VERSION.get() not in (1, 2):
        return True
    _warn(
        "with reservoirs of one neighbour, which at these rates act as other states than their own",
        "has deep reservoirs, and Reservoir(state, deep=False) says that one neighbour is meant",
    )
    return False


def from_either_profile(run: Callable[[Any], Result], averaged: Any, uneven: Any) -> Result:
    """The `run` from the `averaged` profile, unless its checkpoint is of one from the `uneven`."""
    refusals = []
    for profile in (uneven, averaged) if _FOLDER_VERSION.get() == 1 else (averaged, uneven):
        try:
            result = run(profile)
        except OtherRunError as refusal:
            refusals.append(str(refusal))
            continue
        if profile is uneven:
            _warn(
                "from the densities at the sites' centres, which sample the cells unevenly",
                "gives each site its mean density",
            )
        return result
    raise OtherRunError(min(refusals, key=len))  # which does not blame the profile as well


def _warn(old_way: str, new_way: str) -> None:
    warnings.warn(
        f"the run in this checkpoint began {old_way}. It is finished as it began; "
        f"a new run {new_way}",
        stacklevel=users_level(),
    )
