"""What all checkpoints share: one belongs to one run, and to one job at a time."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from .atomic import PathLike

#: True while the work is that of a checkpoint folder from before large lattices had tiles.
LATTICES_STAY_WHOLE = ContextVar("lattices_stay_whole", default=False)


class OtherRunError(ValueError):
    """A checkpoint belongs to a different run."""


@contextmanager
def keeping_lattices_whole(is_wanted: bool) -> Iterator[None]:
    """Set LATTICES_STAY_WHOLE in this thread for the time of the block."""
    token = LATTICES_STAY_WHOLE.set(is_wanted)
    try:
        yield
    finally:
        LATTICES_STAY_WHOLE.reset(token)


@contextmanager
def one_job_only(checkpoint: PathLike, lock_file: Path) -> Iterator[None]:
    """Refuse a checkpoint that another job is using. The system unlocks it if that job dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(
            f"the checkpoint {checkpoint} is in use by another job; wait for it to end, or choose "
            "another path"
        ) from None
    except (OSError, NotImplementedError) as error:
        message = f"cannot lock the checkpoint {checkpoint} ({error}); let no other job use it"
        warnings.warn(message, stacklevel=2)
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):
                lock_file.unlink()
            lock.release()


def check_same_run(path: PathLike, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Refuse a checkpoint whose description of its run is not the `wanted` one."""
    if stored.get("version", 0) > wanted["version"]:
        raise ValueError(f"the checkpoint {path} is from a later release of fvsolver; upgrade")
    wanted = json.loads(json.dumps(wanted))
    if changed := [name for name in wanted | stored if stored.get(name) != wanted.get(name)]:
        raise OtherRunError(
            f"the checkpoint {path} is of a different run, with another {', '.join(changed)}; "
            "delete it or choose another path"
        )
