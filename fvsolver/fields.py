"""Fields that follow from a result's densities."""

import numpy as np
import xarray as xr

from riemann_exact import Model

from .results import densities_of


def with_fields(result: xr.Dataset) -> xr.Dataset:
    """A copy of the result with `holes`, `current` by species, and `z` and `speed` by family.

    They are the theory's values at each cell's mean density, for the lattice too. The currents
    that really flowed are differences of `height` in time.
    """
    if not isinstance(result, xr.Dataset) or not {"alpha", "beta"} <= set(result.attrs):
        raise TypeError("result must be a Dataset with the attributes alpha and beta")
    densities_of(result)
    model = Model(result.attrs["alpha"], result.attrs["beta"])
    rho = result.rho.sel(species=["white", "black"]).transpose("species", ...)
    dims = result.rho.dims

    def field(values: np.ndarray, first: str, long_name: str) -> xr.Variable:
        variable = xr.Variable((first, *rho.dims[1:]), values, {"long_name": long_name})
        return variable.transpose(*(first if dim == "species" else dim for dim in dims))

    return (
        result.sel(species=["white", "black"])
        .assign_coords(family=("family", ["alpha", "beta"], {"long_name": "wave family"}))
        .assign(
            holes=(
                rho.dims[1:],
                np.maximum(1 - rho.values.sum(axis=0), 0),
                {"long_name": "density of holes"},
            ),
            current=field(model.currents(rho.values), "species", "current"),
            z=field(model.riemann_variables(rho.values), "family", "Riemann variable"),
            speed=field(model.speeds(rho.values), "family", "characteristic speed"),
        )
    )
