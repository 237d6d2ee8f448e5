"""Initial data from pandas, or from a pair of labelled arrays, as one labelled array."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from _fvsupport.arrays import SPECIES, label_meaning

from ..io.spreadsheets import unstacked

_AXES = {"x": "x", "position": "x", "pos": "x", "time": "time", "t": "time", "species": "species"}


def with_x_labels(initial: Any) -> xr.DataArray | None:
    """The data as `rho(species, x)`, perhaps with times; None if they do not say where they are."""
    if isinstance(initial, tuple | list) and len(initial) == 2:
        return _from_pair(*map(_along_x, initial))
    if not isinstance(initial, pd.DataFrame | pd.Series):
        return None
    table = _species_in_columns(initial)
    if table is None:
        return None
    if table.index.nlevels == 1 and table.index.name is None and table.index.dtype.kind == "f":
        table = table.rename_axis("x")
    if "x" not in table.index.names:
        return None
    if not table.index.is_unique:
        raise ValueError(
            "initial has one x in several rows; select one run from it, or if they are the two "
            "sides of a jump, read the table with read_profile"
        )
    rho = unstacked(table, "initial").to_dataarray("species")
    if rho.isnull().all("species").any():  # which would pass for the padding of a sweep
        raise ValueError("initial has rows with no densities; fill them in, or drop them")
    return rho


def _axis(name: Any) -> Any:
    """The dimension that a name such as "Position (m)" stands for, or else the name."""
    return _AXES.get(label_meaning(re.sub(r"[(\[].*", "", str(name))), name)


def _species_in_columns(data: Any) -> Any:
    """A frame with just the columns white and black, and with x and time in its index."""
    if isinstance(data, pd.DataFrame):
        if set(SPECIES) <= set(map(label_meaning, data.index[:3])):
            data = data.T
        axes = [name for name in data.columns if _axis(name) in _AXES]
        if axes:
            data = data.set_index(axes, append=any(data.index.names))
        data = data["rho"] if "rho" in data.columns else data
    names = [_axis(name) for name in data.index.names]
    data = data.rename_axis(names)
    if isinstance(data, pd.Series):
        if "species" not in names or len(names) == 1:
            return None
        data = data.unstack("species")
    meanings = list(map(label_meaning, data.columns))
    if any(meanings.count(name) != 1 for name in SPECIES):
        return None
    if len(names) > 1 and "x" in names:  # a level may only number the rows
        others = [name for name in data.index.names if name not in _AXES]
        data = data.droplevel([n for n in others if data.index.get_level_values(n).is_unique])
    return data.iloc[:, [meanings.index(name) for name in SPECIES]].set_axis(SPECIES, axis=1)


def _along_x(part: Any) -> Any:
    if isinstance(part, pd.Series) and _axis(part.index.name) == "x":
        part = part.rename_axis("x").to_xarray()
    if isinstance(part, xr.DataArray) and part.dims == ("x",) and "x" in part.coords:
        return part.sortby("x").reset_coords(drop=True)
    return part


def _from_pair(*pair: Any) -> xr.DataArray | None:
    grids = [part.x.values for part in pair if "x" in getattr(part, "indexes", ())]
    if not grids or sum(np.ndim(part) for part in pair) != len(grids):
        return None
    if not np.array_equal(grids[0], grids[-1]):
        raise ValueError("the white and black of initial have different x; put them on one grid")
    coords = {"species": list(SPECIES), "x": grids[0]}
    return xr.DataArray(np.stack(np.broadcast_arrays(*pair)), coords, list(coords))
