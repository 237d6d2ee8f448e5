"""Checkpoint folders, each with a description of the one run that it belongs to."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from _fvsupport.atomic import PathLike, check_writable, remove_drafts, replacing
from _fvsupport.checkpoint_locks import one_job_only

_NAME = "checkpoint.json"
#: A folder is never upgraded, so that its version tells of the oldest results in it.
FOLDER_VERSION = 3


def read_description(path: PathLike) -> dict[str, Any]:
    """What the folder says of its run; nothing if it is new."""
    folder = Path(path).expanduser()
    if not folder.exists() or (folder.is_dir() and not any(folder.glob("[!.]*"))):
        return {}
    try:
        return dict(json.loads((folder / _NAME).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        raise ValueError(
            f"{path} is not a checkpoint folder, or is damaged; choose another path"
        ) from None


def write_description(folder: Path, description: dict[str, Any]) -> None:
    """Replace what the folder says of its run."""
    text = json.dumps({"version": folder_version(folder), **description}, indent=1)
    with replacing(folder / _NAME, is_checkpoint=True) as file:
        file.write(text.encode())


def folder_version(folder: Path) -> int:
    """The version that `folder` states, or today's if it is new."""
    stored = read_description(folder) if (folder / _NAME).exists() else {}
    return min(int(stored.get("version") or FOLDER_VERSION), FOLDER_VERSION)


@contextmanager
def own_folder(path: PathLike) -> Iterator[Path]:
    """The checkpoint folder at `path`, made if it is new, which no other job can use meanwhile."""
    read_description(path)  # refuses a folder of other things before anything is put in it
    folder = Path(path).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder / _NAME, is_checkpoint=True)
    with one_job_only(path, folder / ".lock"):
        remove_drafts(folder)
        yield folder
