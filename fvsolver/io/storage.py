"""Results on disk: netCDF, which keeps everything, and CSV."""

import os
from pathlib import Path

import xarray as xr

from _fvsupport.atomic import PathLike, replacing
from _fvsupport.checks import brief
from _fvsupport.common.dataset import (
    FORMAT_VERSION,
    SQUARED_STDERR,
    provenance,
    with_squared_stderr,
)
from _fvsupport.limits import check_memory

from ..results.kinds import STUDIES, kind_of
from ..results.markup import TYPESETTERS
from ..results.study import Studies, Study, with_kind
from ..results.tables import tabulate
from .netcdf import read_netcdf, write_netcdf
from .spreadsheets import read_csv, write_csv


def save(result: xr.Dataset | xr.DataArray, path: PathLike) -> None:
    """Write a result, a study or a sweep as netCDF; or as a table, for .csv, .tex and .md.

    An existing file is replaced only once the new one is complete. A run's table has a row for
    each cell, so no heights or single replicas, and a variable of yours that does not fit is left
    out with a warning. .tex and .md round our variables but not yours, and show labels as written.
    """
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if not isinstance(result, xr.Dataset):
        raise TypeError(f"result must be an xarray Dataset, got {brief(result)}")
    result = with_kind(result)
    if is_table(path) and kind_of(result) == "comparison":  # whose runs are on different grids
        result = result[[name for name, field in result.items() if "time" not in field.dims]]
    if (suffix := Path(path).suffix.lower()) == ".csv":
        write_csv(result, path)
        return
    with replacing(path) as file:
        if suffix in TYPESETTERS:
            file.write(f"{TYPESETTERS[suffix](tabulate(result))}\n".encode())
        else:
            write_netcdf(result.assign_attrs(provenance() | result.attrs), file)


def load(path: PathLike) -> xr.Dataset:
    """Read a netCDF or CSV file that `save` wrote. All of it is read, and the file is closed.

    A CSV file gives back every digit, but no attributes. A variable of yours is repeated along
    the dimensions that it lacks.
    """
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"cannot read {path}: there is no such file")
    check_memory(file.stat().st_size, "open it with xarray.open_dataset, which reads only parts")
    if file.suffix.lower() == ".csv":
        table = _with_square(read_csv(file))
        is_errors = kind_of(table) in ("convergence", "limit")
        return Study(table.data_vars, table.coords, table.attrs) if is_errors else table
    with file.open("rb") as stream:
        try:
            result = read_netcdf(stream)
        except (OSError, RuntimeError, ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{path} is not a netCDF file, or is damaged ({error})") from None
    version = result.attrs.get("format_version")
    if not isinstance(version, int):
        raise ValueError(f"{path} has no format_version, so fvsolver did not save it")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format_version {version}, and this fvsolver reads up to "
            f"{FORMAT_VERSION}; upgrade it"
        )
    result = result.drop_encoding()
    result = _with_square(result) if result.attrs.get("version") == "0.1.0" else result
    if kind_of(result) not in STUDIES:
        return result
    if "title" in result.attrs:
        return Study(result.data_vars, result.coords, result.attrs)
    # A sweep, whose titles are a coordinate. Checkpoints' digests depend on the variables' order.
    return Studies(result.variables, attrs=result.attrs).set_coords(list(result.coords))


def _with_square(data: xr.Dataset) -> xr.Dataset:
    """The data, with the square of any `rho_stderr`, by which later averaging is noticed."""
    is_needed = "rho_stderr" in data and SQUARED_STDERR not in data
    return with_squared_stderr(data) if is_needed else data


def is_table(path: PathLike) -> bool:
    """Whether `save` would write a table to this path, which holds less than netCDF does."""
    return Path(path).suffix.lower() in (".csv", *TYPESETTERS)


def is_saved_result(path: object) -> bool:
    """Whether this is the path of a netCDF file, to judge by its name."""
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".nc"
