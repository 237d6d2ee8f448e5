"""A sweep's checkpoint: a folder with a description of the sweep and a netCDF file a point."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xarray as xr

from microscopic.atomic import PathLike

from ..files import load, save
from ..folders import claim_folder, read_description, write_description
from .fingerprint import digest, fingerprints


class SweepWarning(UserWarning):
    """Some points of a sweep have no value, or could not be kept."""


class PointStore:
    """The finished points in `folder`. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._has_warned = folder, False

    def read(self) -> dict[int, xr.Dataset]:
        """The points, by their place in the flattened grid."""
        files = self._folder.glob("point-*.nc") if self._folder else ()
        return {int(file.stem.removeprefix("point-")): load(file) for file in files}

    def write(self, index: int, result: xr.Dataset) -> None:
        """Keep one more point. If that fails, the sweep goes on with it in memory."""
        try:
            if self._folder:
                save(result, self._folder / f"point-{index}.nc")
        except (OSError, ValueError, TypeError) as error:
            if not self._has_warned:
                message = f"some points are missing from the checkpoint: {error}"
                warnings.warn(message, SweepWarning, stacklevel=3)
            self._has_warned = True


@contextmanager
def point_store(
    path: PathLike | None, function: Callable[..., Any], axes: dict[str, list[Any]], trust: bool
) -> Iterator[PointStore]:
    """The store at `path`, if it is new or was made by the same function over the same axes."""
    if path is None:
        yield PointStore(None)
        return
    grid = {"set of axes": list(axes)} | {f"axis {k}": digest(values) for k, values in axes.items()}
    known = read_description(path).get("function", {})
    folder = claim_folder(path, grid | {"function": known})
    changed = [
        name for name, value in fingerprints(function).items() if value not in known.get(name, ())
    ]
    if known and changed and not trust:
        raise ValueError(
            f"the checkpoint {path} is of a different run, with another {', '.join(changed)} in "
            "the function; choose another path, or if that changes no result, trust_checkpoint=True"
        )

    def remember() -> None:
        for name, value in fingerprints(function).items():
            known[name] = sorted({*known.get(name, ()), value})
        write_description(folder, grid | {"function": known})

    remember()
    try:
        yield PointStore(folder)
    finally:
        # The function may itself change what it holds, such as a log of its calls.
        with suppress(OSError):
            remember()
