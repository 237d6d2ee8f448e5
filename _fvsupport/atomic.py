"""Writing a file so that a kill or a full disk leaves either the old one or the new one."""

import errno
import glob
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .interrupts import noting_interrupts
from .locks import try_lock

PathLike = str | os.PathLike[str]
_NO_ROOM = errno.ENOSPC, errno.EDQUOT


def check_writable(path: PathLike, *, is_checkpoint: bool = False) -> None:
    """Raise now the OSError that writing `path` would raise after a long run.

    A checkpoint passes on a full disk, where it can still be read.
    """
    try:
        with _draft(path):
            pass
    except OSError as error:
        if not is_checkpoint or getattr(error.__cause__, "errno", None) not in _NO_ROOM:
            raise


@contextmanager
def replacing(path: PathLike, *, is_checkpoint: bool = False) -> Iterator[BinaryIO]:
    """Yield a new file, open for writing and reading, and move it to `path` if all goes well.

    Do not open it again by its name: on SMB its lock forbids that. What killed writers of `path`
    have left is removed, and a finished file that cannot take the place of `path` is kept beside
    it. Neither holds for a checkpoint, which is written again and again.
    """
    with noting_interrupts(), _draft(path) as (target, file, removal):
        if not is_checkpoint:
            remove_drafts(target.parent, target.name)
        yield file
        _flush_to_disk(file)
        with suppress(OSError):  # there is no older file, or the file system has no permissions
            shutil.copymode(target, file.name)
        if sys.platform == "win32":  # which cannot rename an open file
            file.close()
        try:
            os.replace(file.name, target)
        except OSError as error:
            if is_checkpoint:
                raise
            removal.pop_all()
            kept = _set_aside(file, target)
            raise type(error)(f"{error.strerror or error}; the result is kept in {kept}") from error


def _flush_to_disk(file: BinaryIO) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):  # it has no fsync
            raise


def _set_aside(file: BinaryIO, target: Path) -> Path:
    """Give a finished draft a name that no writer removes, if it can be renamed at all."""
    kept = target.with_name(f"{target.stem[:40]}.{secrets.token_hex(4)}{target.suffix}")
    file.close()
    with suppress(OSError):
        return Path(file.name).rename(kept)
    return Path(file.name)


def remove_drafts(folder: Path, name: str | None = None) -> None:
    """Remove the unfinished files of writers that have died: those for `name`, or all."""
    for draft in folder.glob(f".{'*' if name is None else glob.escape(name[:40])}.*.partial*"):
        with suppress(OSError):
            if sys.platform == "win32":  # which refuses while the writer has it open
                draft.unlink()
                continue
            with draft.open("rb+") as file:
                if try_lock(file):
                    draft.unlink()


@contextmanager
def _draft(path: PathLike) -> Iterator[tuple[Path, BinaryIO, ExitStack]]:
    """The file that `path` names, through any link, and a new empty one beside it, held open.

    The stack removes the new file at the end, if it is still there.
    """
    target = Path(path).expanduser().resolve()
    try:
        if not target.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {target.parent}")
        if target.exists() and not target.is_file():
            raise OSError("it is a folder or a device, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        with ExitStack() as removal, _hold_new_file(target) as file:
            removal.callback(Path(file.name).unlink, missing_ok=True)
            yield target, file, removal
    except OSError as error:
        raise type(error)(f"cannot write {path}: {error.strerror or error}") from error


def _hold_new_file(target: Path) -> BinaryIO:
    """A new file beside `target`, open. Its lock tells others that its writer is alive."""
    while True:
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.partial")
        file = draft.open("x+b")
        is_held = True
        with suppress(OSError):  # where nothing can be locked, nothing is removed either
            is_held = sys.platform == "win32" or try_lock(file)
        if is_held and draft.exists():  # and was not taken for a dead writer's before the lock
            return file
        file.close()
