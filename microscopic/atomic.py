"""Writing a file so that a kill or a full disk leaves either the old one or the new one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Raise now the OSError that writing `path` would raise after a long run."""
    _new_sibling(path)[1].unlink()


@contextmanager
def replacing(path: PathLike, suffix: str = "") -> Iterator[Path]:
    """Yield a temporary path, and move the file there to `path` if all goes well.

    The temporary name ends in `suffix`, for writers that take their format from it.
    """
    target, temporary = _new_sibling(path, suffix)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        temporary.unlink(missing_ok=True)


def _new_sibling(path: PathLike, suffix: str = "") -> tuple[Path, Path]:
    """The file that `path` names, through any link, and a new empty file beside it."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is a folder or a device, not a file")
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.partial{suffix}")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise _cannot_write(path, error) from error
    return target, temporary


def _cannot_write(path: PathLike, error: OSError) -> OSError:
    return type(error)(f"cannot write {path}: {error.strerror or error}")
