"""A sweep's checkpoint: a folder with a description of the sweep and a netCDF file a point."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xarray as xr

from _fvsupport.atomic import PathLike, replacing
from _fvsupport.callers import users_level
from _fvsupport.checksums import checksum_of, has_checksum, is_intact
from _fvsupport.common.dataset import provenance
from _fvsupport.interrupts import stop_if_interrupted

from ..io.netcdf import read_netcdf, write_netcdf
from .folders import folder_version, own_folder, read_description
from .grid import SweepWarning
from .older_folders import check_unconverted, may_be_outdated
from .record import SweepRecord


class PointStore:
    """The finished points in `folder`. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._has_warned = folder, False

    def read(self, count: int) -> dict[int, xr.Dataset]:
        """Those of the `count` points that are whole, by their place in the flattened grid."""
        points = {}
        for file in self._folder.iterdir() if self._folder else ():
            stop_if_interrupted()
            name = re.fullmatch(r"point-(0|[1-9]\d*)\.nc", file.name)
            if name and int(name[1]) < count:
                with suppress(Exception):  # whatever is wrong with it, the point is computed again
                    points[int(name[1])] = _from_bytes(file.read_bytes())
        # Before version 3, every reservoir of a lattice was one neighbour.
        is_older = self._folder is not None and folder_version(self._folder) < 3
        if any(is_older or may_be_outdated(point) for point in points.values()):
            warnings.warn(
                f"in the checkpoint {self._folder} some stored points are from 0.1.0. They "
                "differ from new ones if they have a lattice at a reservoir, or a scheme at an "
                "outflow end or at a jump of the rates; in that case choose another path",
                SweepWarning,
                stacklevel=users_level(),
            )
        return points

    def write(self, index: int, result: xr.Dataset) -> None:
        """Keep one more point. If that fails, the sweep goes on with it in memory."""
        if self._folder is None:
            return
        try:
            content = _to_bytes(result)
            with replacing(self._folder / f"point-{index}.nc", is_checkpoint=True) as file:
                file.write(content)
        except Exception as error:
            if not self._has_warned:
                message = f"some points are missing from the checkpoint: {error}"
                warnings.warn(message, SweepWarning, stacklevel=3)
            self._has_warned = True


def _to_bytes(point: xr.Dataset) -> bytes:
    """The point's file, if that gives back exactly the point."""
    point = point.assign_attrs(provenance())
    buffer = io.BytesIO()
    write_netcdf(point, buffer)
    content = buffer.getvalue()
    content += checksum_of(content)
    copy = _from_bytes(content)
    for name, field in point.variables.items():
        kept = copy.variables.get(name)
        may_widen = field.dtype.kind in "UOmM"  # text and dates
        if kept is None or not (kept.equals(field) and (may_widen or kept.dtype == field.dtype)):
            raise ValueError(f"netCDF would change the values of {name}, of type {field.dtype}")
    if set(copy.coords) != set(point.coords) or set(copy.indexes) != set(point.indexes):
        raise ValueError(f"netCDF would change the coordinates {list(point.coords)}")
    return content


def _from_bytes(content: bytes) -> xr.Dataset:
    if has_checksum(content) and not is_intact(content):
        raise ValueError("the checksum is wrong")
    point = read_netcdf(io.BytesIO(content))
    if not has_checksum(content):
        check_unconverted(point)
    return point.drop_encoding()


@contextmanager
def point_store(
    path: PathLike | None, function: Callable[..., Any], axes: dict[str, list[Any]], trust: bool
) -> Iterator[PointStore]:
    """The store at `path`, if it is new or was made by the same function over the same axes."""
    if path is None:
        yield PointStore(None)
        return
    with own_folder(path) as folder:
        record = SweepRecord(folder, function, axes)
        if not trust:
            record.check(path)
        try:
            record.write()
        except OSError as error:
            warnings.warn(f"the checkpoint is not up to date: {error}", SweepWarning, 4)
        try:
            yield PointStore(folder if read_description(folder) else None)
        finally:
            # The function may itself change what it holds, such as a log of its calls.
            with suppress(OSError):
                record.take_fingerprints()
                record.write()
