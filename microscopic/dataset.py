"""The Dataset in which every method returns its result."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .support.arrays import SPECIES

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


def make_result(
    times: ArrayLike, edges: ArrayLike, rho: ArrayLike, height: ArrayLike, **attrs: Any
) -> "xr.Dataset":
    """Label `rho(time, species, x)` and `height(time, species, x_edge)`, and attach `attrs`."""
    import xarray as xr

    def labelled(dims: tuple[str, ...], values: ArrayLike, long_name: str) -> "xr.Variable":
        # Off the fast path xarray imports Dask, if it is installed, which takes a second.
        return xr.Variable(dims, np.asarray(values), {"long_name": long_name}, fastpath=True)

    x_edge = np.asarray(edges, dtype=np.float64)
    result = xr.Dataset(
        {
            "rho": labelled(("time", "species", "x"), rho, "density"),
            "height": labelled(("time", "species", "x_edge"), height, "height"),
        },
        coords=_coordinates(
            time=(np.asarray(times, dtype=np.float64), "time"),
            species=(np.asarray(SPECIES), "species"),
            x=((x_edge[:-1] + x_edge[1:]) / 2, "position"),
            x_edge=(x_edge, "position of cell edge"),
        ),
        attrs={**attrs, **provenance()},
    )
    if "boundary" in attrs:
        record_boundary(result, attrs["boundary"])
    return result


def _coordinates(**labels: tuple[NDArray[Any], str]) -> "xr.Coordinates":
    """From each dimension's values and long name. Left to itself, xarray indexes them twice."""
    import pandas as pd
    import xarray as xr
    from xarray.indexes import PandasIndex

    variables, indexes = {}, {}
    for name, (values, long_name) in labels.items():
        indexes[name] = PandasIndex(pd.Index(values), name, coord_dtype=values.dtype)
        variables[name] = indexes[name].create_variables()[name]
        variables[name].attrs["long_name"] = long_name
    return xr.Coordinates(variables, indexes)


def record_boundary(result: "xr.Dataset", text: str) -> None:
    """Note the ends; also on `rho`, so that a run that goes on from it alone is not a ring."""
    result.attrs["boundary"] = text
    if text != "periodic":
        result.variables["rho"].attrs["boundary"] = text


def provenance() -> dict[str, Any]:
    """The attributes that say what wrote a Dataset."""
    return {"version": _version(), "format_version": FORMAT_VERSION}


@functools.cache
def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("fvsolver")
    except metadata.PackageNotFoundError:  # run from a checkout that is not installed
        return "unknown"
