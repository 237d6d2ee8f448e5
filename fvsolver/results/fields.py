"""Fields that follow from a result's densities."""

import numpy as np
import xarray as xr

from microscopic.support.checks import brief
from riemann_exact.arrays import FAMILIES
from riemann_exact.checks import Array

from .runs import read_run


def with_fields(result: xr.Dataset) -> xr.Dataset:
    """A copy of the result with `holes`, `current` by species, and `z` and `speed` by family.

    They are the theory's values at each cell's mean density, for the lattice too. The currents
    that really flowed are differences of `height` in time.
    """
    if not isinstance(result, xr.Dataset):
        raise TypeError(
            f"result must be a Dataset with the rates alpha and beta, got {brief(result)}"
        )
    run = read_run(result).with_both_species().without_gaps()
    if not {"alpha", "beta"} <= run.settings.keys():
        raise TypeError("result has lost its rates; restore them with .assign_attrs(alpha=, beta=)")
    # Times and cells stay in the order that they came in.
    kept = {dim: np.sort(rows) for dim, rows in run.rows.items()} | {"species": run.rows["species"]}
    result = result.isel(kept, missing_dims="ignore").drop_vars("family", errors="ignore")
    model, dims = run.model, result.rho.dims
    rho = result.rho.transpose("species", ...)

    def field(values: Array, first: str, long_name: str) -> xr.Variable:
        variable = xr.Variable((first, *rho.dims[1:]), values, {"long_name": long_name})
        return variable.transpose(*(first if dim == "species" else dim for dim in dims))

    derived = ["holes", "current", "z", "speed"]
    return (
        result.drop_vars(derived, errors="ignore")
        .assign_coords(family=("family", list(FAMILIES), {"long_name": "wave family"}))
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
