"""Reading the Dataset that every method returns, also after a user has selected from it."""

import numpy as np
import xarray as xr

from microscopic.checks import brief
from riemann_exact.checks import Array


def densities_of(result: object, name: str = "result") -> xr.DataArray:
    """`rho(time, species, x)` of a result. A single selected time becomes a dimension again."""
    rho = result.get("rho") if isinstance(result, xr.Dataset) else result
    if not isinstance(rho, xr.DataArray) or not {"species", "x"} <= set(rho.dims):
        found = "a Dataset without rho(time, species, x)" if rho is None else brief(result)
        raise TypeError(f"{name} must be a result of solve, simulate or exact, got {found}")
    return with_time(rho, name)


def with_time(field: xr.DataArray, name: str = "result") -> xr.DataArray:
    """`field` with exactly the dimensions (time, species, position)."""
    if "time" not in field.dims:
        field = field.expand_dims("time")
    if field.ndim != 3:
        raise ValueError(f"{name} has dimensions {field.dims}; select one run from it with .sel")
    return field.transpose("time", "species", ...)


def cell_edges(result: xr.Dataset | xr.DataArray) -> Array:
    """The edges of the result's cells, which are all of one width."""
    x = result.x.values
    if "x_edge" in result.coords and result.x_edge.size == len(x) + 1:
        return result.x_edge.values
    if len(x) < 2 or not np.allclose(np.diff(x), x[1] - x[0], rtol=1e-6, atol=0) or x[1] < x[0]:
        raise ValueError("the cells of this result are unknown: keep its x_edge, and all of its x")
    half = (x[-1] - x[0]) / (len(x) - 1) / 2
    return np.linspace(x[0] - half, x[-1] + half, len(x) + 1)
