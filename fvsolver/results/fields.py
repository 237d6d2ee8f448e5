"""Fields that follow from a result's densities."""

from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.arrays import FAMILIES
from _fvsupport.checks import brief

from .record import RESTORE, read_record, warn_if_joined_blindly
from .runs import read_run


def with_fields(result: xr.Dataset) -> xr.Dataset:
    """A copy of the result with `holes`, `current` by species, and `z` and `speed` by family.

    They are the theory's values at each cell's mean density, for the lattice too. The currents
    that really flowed are `measured_currents`.
    """
    if not isinstance(result, xr.Dataset):
        raise TypeError(
            f"result must be a Dataset with the rates alpha and beta, got {brief(result)}"
        )
    run = read_run(result).with_both_species().without_gaps()
    warn_if_joined_blindly(run.source, run.times, run.settings)
    if not any(piece.medium or piece.has_model for piece in run.pieces):
        raise TypeError(f"result has lost its rates; {RESTORE}")
    # Times and cells keep the user's order; only the species must be white, black.
    kept = {dim: np.sort(rows) for dim, rows in run.rows.items()} | {"species": run.rows["species"]}
    derived = ["family", "holes", "current", "z", "speed"]
    result = result.isel(kept, missing_dims="ignore").drop_vars(derived, errors="ignore")
    dims, rho = result.rho.dims, result.rho.transpose("species", ..., "x")
    pieces = read_record(result, {dim: np.arange(len(kept[dim])) for dim in kept}, run.settings)
    rows_of: dict[Any, list[int]] = {}
    for row, piece in enumerate(pieces):
        rows_of.setdefault(piece.medium or piece.model(run.name), []).append(row)

    def field(method: str, first: str, long_name: str) -> xr.Variable:
        states = rho.values.reshape(2, len(pieces), -1)
        values = np.empty(states.shape)
        for model, rows in rows_of.items():
            found = getattr(model, method)(states[:, rows].reshape(2, -1))
            values[:, rows] = found.reshape(2, len(rows), -1)
        values = values.reshape(rho.shape)
        variable = xr.Variable((first, *rho.dims[1:]), values, {"long_name": long_name})
        return variable.transpose(*(first if dim == "species" else dim for dim in dims))

    holes = np.maximum(1 - result.rho.variable.sum("species"), 0)
    return result.assign(
        family=("family", list(FAMILIES), {"long_name": "wave family"}),
        holes=(holes.dims, holes.values, {"long_name": "density of holes"}),
        current=field("currents", "species", "current"),
        z=field("riemann_variables", "family", "Riemann variable"),
        speed=field("speeds", "family", "characteristic speed"),
    )
