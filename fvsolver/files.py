"""Results on disk: netCDF, which keeps everything, and CSV."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from microscopic.atomic import PathLike, replacing
from microscopic.checks import brief
from microscopic.dataset import FORMAT_VERSION, provenance

from .tables import Study, is_study


def save(result: xr.Dataset | xr.DataArray, path: PathLike) -> None:
    """Write a result, a study or a sweep as netCDF, or as CSV if `path` ends in .csv.

    An existing file is replaced only once the new one is complete.
    """
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if not isinstance(result, xr.Dataset):
        raise TypeError(f"result must be an xarray Dataset, got {brief(result)}")
    if Path(path).suffix.lower() == ".csv":
        write_csv(result, path)
        return
    stored = result.drop_encoding()
    stored.attrs = provenance() | {name: _storable(value) for name, value in result.attrs.items()}
    with replacing(path) as temporary:
        try:
            stored.to_netcdf(temporary, engine="netcdf4")
        except RuntimeError as error:  # how the netCDF library reports a full disk
            raise OSError(f"{error}; is the disk full?") from error


def load(path: PathLike) -> xr.Dataset:
    """Read a file that `save` wrote. All of it is read, and the file is closed."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"cannot read {path}: there is no such file")
    try:
        result = xr.load_dataset(file, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ValueError(f"{path} is not a netCDF file, or is damaged ({reason})") from None
    version = result.attrs.get("format_version")
    if not isinstance(version, int | np.integer):
        raise ValueError(f"{path} has no format_version, so fvsolver did not save it")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format_version {version}, and this fvsolver reads up to "
            f"{FORMAT_VERSION}; upgrade it"
        )
    result = result.drop_encoding()
    result.attrs = {
        k: v.item() if isinstance(v, np.generic) else v for k, v in result.attrs.items()
    }
    return Study(result.data_vars, result.coords, result.attrs) if is_study(result) else result


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """Write a table with a row for each point. Densities get a column for each species."""
    if "rho" in result and "species" in result.rho.dims:
        columns = {}
        for name, field in result.data_vars.items():
            if not set(field.dims) - {"family"} <= set(result.rho.dims):
                continue  # heights and single replicas have other rows
            dim = next((dim for dim in ("species", "family") if dim in field.dims), None)
            for label in field[dim].values if dim else [None]:
                column = field.sel({dim: label}, drop=True) if dim else field
                columns[_column_name(str(name), label)] = column
        result = xr.Dataset(columns)
    widest = max(result.data_vars.values(), key=lambda field: field.ndim)
    order = list(dict.fromkeys([*widest.dims, *result.dims]))
    table = result.to_dataframe(order) if order else result.expand_dims("row").to_dataframe()
    with replacing(path) as temporary:
        table.to_csv(temporary, lineterminator="\n", index=bool(order))


def _column_name(name: str, label: str | None) -> str:
    if label is None:
        return name
    return label + name.removeprefix("rho") if name.startswith("rho") else f"{name}_{label}"


def _storable(value: Any) -> Any:
    return int(value) if isinstance(value, bool | np.bool_) else value
