"""A sweep's checkpoint: a folder with a description of the sweep and a netCDF file a point."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from microscopic.atomic import PathLike

from ..files import load, save
from ..folders import claim_folder, read_description, write_description
from .fingerprint import digest, fingerprints


@dataclass(frozen=True)
class PointStore:
    """The finished points in `folder`. With no folder, nothing is kept."""

    folder: Path | None

    def read(self) -> dict[int, xr.Dataset]:
        """The points, by their place in the flattened grid."""
        files = self.folder.glob("point-*.nc") if self.folder else ()
        return {int(file.stem.removeprefix("point-")): load(file) for file in files}

    def write(self, index: int, result: xr.Dataset) -> None:
        """Keep one more point."""
        if self.folder:
            save(result, self.folder / f"point-{index}.nc")


@contextmanager
def point_store(
    path: PathLike | None, function: Callable[..., Any], axes: dict[str, list[Any]]
) -> Iterator[PointStore]:
    """The store at `path`, if it is new or was made by the same function over the same axes."""
    if path is None:
        yield PointStore(None)
        return
    before = {f"{name} in the function": value for name, value in fingerprints(function).items()}
    grid = {f"axis {name}": digest(values) for name, values in axes.items()}
    scratch = read_description(path).get("scratch", [])
    description = {"set of axes": list(axes), **grid, **before, **dict.fromkeys(scratch)}
    folder = claim_folder(path, description | {"scratch": scratch})
    try:
        yield PointStore(folder)
    finally:
        # What the function itself changes, such as a log of its calls, does not define the problem.
        after = {f"{name} in the function": value for name, value in fingerprints(function).items()}
        if changed := [name for name in before | after if after.get(name) != before.get(name)]:
            scratch = sorted({*scratch, *changed})
            write_description(folder, description | dict.fromkeys(scratch) | {"scratch": scratch})
