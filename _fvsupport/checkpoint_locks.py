"""What all checkpoints share: one belongs to one run, and to one job at a time."""

import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .atomic import PathLike
from .callers import warn
from .locks import try_lock

_TRIES = 100


class OtherRunError(ValueError):
    """A checkpoint belongs to a different run."""


@contextmanager
def one_job_only(checkpoint: PathLike, lock_file: Path) -> Iterator[None]:
    """Refuse a checkpoint that another job is using. The system unlocks it if that job dies."""
    with ExitStack() as held:
        try:
            if not _hold(lock_file, held):
                raise ValueError(
                    f"the checkpoint {checkpoint} is in use by another job; wait for it to end, or "
                    "choose another path"
                )
        except OSError as error:
            message = f"cannot lock the checkpoint {checkpoint} ({error}); let no other job use it"
            warn(message)
        try:
            yield
        finally:
            with suppress(OSError):
                lock_file.unlink()


def _hold(lock_file: Path, held: ExitStack) -> bool:
    """Lock the file until `held` is closed. False if another job has it."""
    for _ in range(_TRIES):
        file = held.enter_context(lock_file.open("ab"))
        if not try_lock(file):
            return False
        # A job that ended just now has removed the file, and a third could lock a new one.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), lock_file.stat()):
                return True
        file.close()
    raise OSError("the file system does not tell files apart")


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
