"""Checkpoint folders, each with a description of the one run that it belongs to."""

import json
from pathlib import Path
from typing import Any

from microscopic.atomic import PathLike, check_writable, replacing
from microscopic.checkpoint import check_same_run

_NAME = "checkpoint.json"
_VERSION = 1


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
    with replacing(folder / _NAME) as temporary:
        temporary.write_text(json.dumps({"version": _VERSION, **description}, indent=1), "utf-8")


def claim_folder(path: PathLike, description: dict[str, Any]) -> Path:
    """The folder at `path`, which is made if it is new, and refused if it is another run's."""
    folder = Path(path).expanduser()
    if stored := read_description(path):
        check_same_run(path, stored, {"version": _VERSION, **description})
        check_writable(folder / _NAME)
    else:
        folder.mkdir(parents=True, exist_ok=True)
        write_description(folder, description)
    return folder
