"""A sweep's checkpoint: a folder with a description of the sweep and a netCDF file a point."""

import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xarray as xr

from _fvsupport.atomic import PathLike, replacing
from _fvsupport.callers import warn
from _fvsupport.checksums import checksum_of, has_checksum, is_intact
from _fvsupport.common.dataset import provenance
from _fvsupport.interrupts import stop_if_interrupted

from ..io.netcdf import read_netcdf, write_netcdf
from .folders import folder_version, own_folder, read_description
from .grid import SweepWarning
from .older_folders import check_unconverted, may_be_outdated
from .record import SweepRecord


class PointStore:
    """The finished points in `folder`, if it is new or was made by the same function and axes."""

    def __init__(self, folder: Path, function: Any, axes: dict[str, Any], trust: bool) -> None:
        self._folder, self._may_repeat, self._has_warned = folder, not trust, False
        self.record = SweepRecord(folder, function, axes)
        if not trust and (doubts := self.record.doubts()):
            self._doubt(", and ".join(doubts))
        with self._writing():
            self.record.write()
        self._is_described = bool(read_description(folder))

    def read(self, count: int) -> dict[int, xr.Dataset]:
        """Those of the `count` points that are whole, by their place in the flattened grid."""
        points = {}
        for file in self._folder.iterdir():
            stop_if_interrupted()
            name = re.fullmatch(r"point-(0|[1-9]\d*)\.nc", file.name)
            if name and int(name[1]) < count:
                with suppress(Exception):  # whatever is wrong with it, the point is computed again
                    points[int(name[1])] = _from_bytes(file.read_bytes())
        if points:
            note = "note: %d of %d points are taken from the checkpoint %s"
            logging.getLogger("fvsolver.resuming").warning(note, len(points), count, self._folder)
        # Before version 3, every reservoir of a lattice was one neighbour.
        is_older = folder_version(self._folder) < 3
        if any(is_older or may_be_outdated(point) for point in points.values()):
            warn(
                f"in the checkpoint {self._folder} some stored points are from 0.1.0. They "
                "differ from new ones if they have a lattice at a reservoir, or a scheme at an "
                "outflow end or at a jump of the rates; in that case choose another path",
                SweepWarning,
            )
        self._may_repeat &= bool(points)
        return points

    def write(self, index: int, result: xr.Dataset, ran_here: bool) -> None:
        """Keep one more point. If that fails, the sweep goes on with it in memory."""
        if self._may_repeat and (used := self.record.generators_used(ran_here)):
            self._may_repeat = False  # one warning is enough
            self._doubt(
                f"its points share the random generator in {', '.join(used)}, so the new ones "
                "may repeat the draws of the stored ones: give each point a seed of its own"
            )
        if self._is_described:
            name = f"point-{index}.nc"
            with self._writing(), replacing(self._folder / name, is_checkpoint=True) as file:
                file.write(_to_bytes(result))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._has_warned:
                warn(f"some points will be missing from the checkpoint: {error}", SweepWarning)
            self._has_warned = True

    def _doubt(self, reason: str) -> None:
        warn(
            f"the sweep goes on from the checkpoint {self._folder}, but {reason}. If that changes "
            "a result, choose another path; if not, trust_checkpoint=True says so",
            SweepWarning,
        )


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
def point_store(path: PathLike | None, *sweep: Any) -> Iterator[PointStore | None]:
    """The `PointStore` at `path`, if there is one, which no other job can use meanwhile."""
    if path is None:
        yield None
        return
    with own_folder(path) as folder:
        store = PointStore(folder, *sweep)
        try:
            yield store
        finally:
            # The function may itself change what it holds, such as a log of its calls.
            with suppress(Exception):
                store.record.write(again=True)
