"""Results on disk."""

import xarray as xr

from microscopic.atomic import PathLike, replacing


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """Write a table with a row for each point, and for results a column for each species."""
    if "rho" in result:
        columns = {
            str(name).replace("rho", str(species), 1)
            if str(name).startswith("rho")
            else f"{name}_{species}": field.sel(species=species, drop=True)
            for name, field in result.data_vars.items()
            if {"species", "x"} <= set(field.dims) and "replica" not in field.dims
            for species in result.species.values
        }
        result = xr.Dataset(columns)
    with replacing(path) as temporary:
        result.to_dataframe(_natural_order(result)).to_csv(temporary, lineterminator="\n")


def _natural_order(result: xr.Dataset) -> list[str]:
    widest = max(result.data_vars.values(), key=lambda field: field.ndim)
    return [str(dim) for dim in dict.fromkeys([*widest.dims, *result.dims])]
