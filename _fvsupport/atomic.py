"""Writing a file so that a kill or a full disk leaves either the old one or the new one."""

import errno
import glob
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .locks import try_lock

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Raise now the OSError that writing `path` would raise after a long run."""
    with _draft(path):
        pass


@contextmanager
def replacing(path: PathLike, suffix: str = "", *, tidy: bool = True) -> Iterator[Path]:
    """Yield a temporary path, and move the file there to `path` if all goes well.

    The temporary name ends in `suffix`, for writers that take their format from it. Unless `tidy`
    is false, the folder is first searched for what killed writers of `path` have left.
    """
    with _draft(path, suffix) as (target, temporary, held):
        if tidy:
            remove_drafts(target.parent, target.name)
        try:
            yield temporary
            _flush_to_disk(temporary)
            with suppress(OSError):  # there is no older file, or the file system has no permissions
                shutil.copymode(target, temporary)
            if sys.platform == "win32":  # which cannot rename an open file
                held.close()
            os.replace(temporary, target)
        except OSError as error:
            raise _cannot_write(path, error) from error


def _flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):  # it has no fsync
                raise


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
def _draft(path: PathLike, suffix: str = "") -> Iterator[tuple[Path, Path, BinaryIO]]:
    """The file that `path` names, through any link, and a new empty one beside it, held open."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is a folder or a device, not a file")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        temporary, held = _hold_new_file(target, suffix)
    except OSError as error:
        raise _cannot_write(path, error) from error
    try:
        with held:
            yield target, temporary, held
    finally:
        temporary.unlink(missing_ok=True)


def _hold_new_file(target: Path, suffix: str) -> tuple[Path, BinaryIO]:
    """A new file beside `target`, open. Its lock tells others that its writer is alive."""
    while True:
        temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.partial{suffix}")
        held = temporary.open("xb")
        is_held = True
        with suppress(OSError):  # where nothing can be locked, nothing is removed either
            is_held = sys.platform == "win32" or try_lock(held)
        if is_held and temporary.exists():  # and was not taken for a dead writer's before the lock
            return temporary, held
        held.close()


def _cannot_write(path: PathLike, error: OSError) -> OSError:
    return type(error)(f"cannot write {path}: {error.strerror or error}")
