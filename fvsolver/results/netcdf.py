"""Datasets as the bytes of a netCDF-4 file, and back.

The library never sees a path. So it takes no file lock, shares no handle with whoever else has the
file open, and meets no full disk.
"""

import io
import threading
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from .attributes import from_stored, to_stored

# HDF5 serves one thread at a time, and xarray locks only some of its calls.
_LOCK = threading.Lock()


def encode(dataset: xr.Dataset) -> bytes:
    """The content of a file that holds `dataset`."""
    import h5netcdf

    for name in (*dataset.variables, *dataset.dims):
        if not isinstance(name, str) or not name or "/" in name:
            raise ValueError(f"netCDF cannot hold the name {name!r}; use text without a slash")
    stored, buffer = dataset.drop_encoding().compute(), io.BytesIO()
    # HDF5 would hold these two, but the netCDF library crashes on such a file.
    for name, field in list(stored.variables.items()):
        if field.dtype == np.float16:
            stored[name] = field.astype(np.float32)
        elif field.dtype.kind in "fc" and np.finfo(field.dtype).bits > 64:
            raise ValueError(f"netCDF cannot hold {name}, of type {field.dtype}; make it float64")
    for holder in _holders(stored):
        holder.attrs = to_stored(holder.attrs)
    # `to_netcdf` would ask any Dask scheduler for a lock, and fail with it.
    with _LOCK, h5netcdf.File(buffer, "w") as file:
        stored.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w"))
    return buffer.getvalue()


def decode(file: BinaryIO) -> xr.Dataset:
    """All that is in an open file, with xarray's notes on how it was encoded."""
    engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"

    def read(**options: Any) -> xr.Dataset:
        file.seek(0)
        with _LOCK:
            return xr.load_dataset(file, engine=engine, **options)

    try:
        dataset = read()
    except ValueError:  # units such as "seconds since start", which name no date
        dataset = read(decode_times=False)
    for holder in _holders(dataset):
        holder.attrs = from_stored(holder.attrs)
    return dataset


def _holders(dataset: xr.Dataset) -> list[Any]:
    return [dataset, *dataset.variables.values()]
