"""Datasets into an open file as netCDF-4, and back.

The library never sees a path. So it takes no file lock, and shares no handle with whoever else has
the file open.
"""

import io
import threading
from functools import partial, partialmethod
from types import SimpleNamespace
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from _fvsupport.common.dataset import KIND
from _fvsupport.forks import thread_lock
from _fvsupport.interrupts import deferring_interrupts, stop_if_interrupted
from _fvsupport.slabs import slabs

from ..results.older_files import up_to_date
from .attributes import from_stored, to_stored

# HDF5 serves one thread at a time, and xarray locks only some of its calls. A signal's handler may
# save a result between two slabs of another.
_LOCK = thread_lock(threading.RLock)
_ENTRIES_AT_ONCE = 2**19
# Stored for a Dataset that has no kind, so that only an older file lacks the attribute.
_NO_KIND = "none"


class _Shield(io.RawIOBase):
    """Hides a file's errors, such as a full disk, from HDF5, which may crash after one.

    The first error is kept in `failure`, and what is written from then on is dropped.
    """

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.failure: Exception | None = None

    def _attempt(self, method: str, *arguments: Any) -> Any:
        if self.failure is None:
            try:
                return getattr(self._file, method)(*arguments)
            except Exception as error:
                self.failure = error
        return 0

    def write(self, data: Any) -> int:
        self._attempt("write", data)
        return len(data)

    readinto = partialmethod(_attempt, "readinto")
    seek = partialmethod(_attempt, "seek")
    truncate = partialmethod(_attempt, "truncate")


def _write_slabs(shield: _Shield, source: Any, target: Any) -> None:
    """Write an array in parts, since HDF5 would copy all of one that is not contiguous."""
    for slab in slabs(source.shape, _ENTRIES_AT_ONCE):
        stop_if_interrupted()
        if shield.failure is not None:
            raise shield.failure
        target[slab or ...] = np.asarray(source[slab or ...])


def write_netcdf(dataset: xr.Dataset, file: BinaryIO) -> None:
    """Write `dataset` into an empty file that is open for reading too."""
    import h5netcdf

    for name in (*dataset.variables, *dataset.dims):
        if not isinstance(name, str) or not name or "/" in name:
            raise ValueError(f"netCDF cannot hold the name {name!r}; use text without a slash")
    stored = dataset.compute().assign_attrs({KIND: _NO_KIND} | dataset.attrs)
    # HDF5 holds half and extended precision, but the netCDF library crashes on reading them.
    for name, field in list(stored.variables.items()):
        if field.dtype == np.float16:
            stored[name] = field.astype(np.float32)
        elif field.dtype.kind in "fc" and np.finfo(field.dtype).bits > 64:
            raise ValueError(f"netCDF cannot hold {name}, of type {field.dtype}; make it float64")
    for holder in _holders(stored):
        holder.attrs, holder.encoding = to_stored(holder.attrs), {}
    shield = _Shield(file)
    try:
        # `to_netcdf` would ask any Dask scheduler for a lock, and fail with it.
        with _LOCK, deferring_interrupts(), h5netcdf.File(shield, "w") as target:
            store = xr.backends.H5NetCDFStore(target, mode="w")
            stored.dump_to_store(store, writer=SimpleNamespace(add=partial(_write_slabs, shield)))
    except Exception:
        if shield.failure is None:
            raise
    if shield.failure is not None:
        raise shield.failure


def read_netcdf(file: BinaryIO) -> xr.Dataset:
    """All that is in an open file, with xarray's notes on how it was encoded."""
    engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"

    def read(**options: Any) -> xr.Dataset:
        file.seek(0)
        with _LOCK, deferring_interrupts():
            return xr.load_dataset(file, engine=engine, **options)

    try:
        dataset = read()
    except ValueError:  # units such as "seconds since start", which name no date
        dataset = read(decode_times=False)
    for holder in _holders(dataset):
        holder.attrs = from_stored(holder.attrs)
    if KIND not in dataset.attrs:
        return up_to_date(dataset)
    if dataset.attrs[KIND] == _NO_KIND:
        del dataset.attrs[KIND]
    return dataset


def _holders(dataset: xr.Dataset) -> list[Any]:
    return [dataset, *dataset.variables.values()]
