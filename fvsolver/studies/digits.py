"""The digits that a user's numbers have kept, and the error that the lost ones can make."""

from typing import Any

import numpy as np
import xarray as xr

from riemann_exact.checks import Array

from ..results.distances import measure
from ..results.heights import masses_up_to
from ..results.runs import read_run
from .floors import on_grid

_DOUBLE = float(np.finfo(float).eps)


def last_place(values: Array, digits: Array) -> Array:
    """The worth of the last of so many significant digits; zero for a value of zero."""
    size = np.abs(np.where(values == 0, 1, values))
    return (values != 0) * 10.0 ** (np.floor(np.log10(size) + 1e-13) + 1 - digits)


def printed_unit(values: Array, digits: Array) -> Array:
    """The unit to which each number of a column was rounded, from the `digits` that each shows.

    A format fixes either the digits (%e, %g) or the last place (%f), and %g drops zeros at the end.
    So the column's most digits, and its finest place, hold for all of it.
    """
    if not values.any():
        return np.zeros_like(values)
    finest = last_place(values, digits)[values != 0].min()
    return np.maximum(last_place(values, digits.max()), finest)


def rounding_of(rho: Array, digits: Array | None = None) -> Array:
    """The unit to which each density, of shape (times, species, cells), was rounded; or zero.

    Without the `digits` that a table showed, only a shorter type of float can be told.
    """
    unit = slack = np.zeros_like(rho)
    if digits is not None:
        by_column = np.stack([printed_unit(rho[:, k], digits[:, k]) for k in (0, 1)], axis=1)
        # A constant such as 0.3 does not show its format, which is then that of the whole table.
        varies = np.ptp(rho, axis=(0, 2), keepdims=True) > 0
        unit = np.where(varies, by_column, printed_unit(rho, digits))
        slack = last_place(rho, digits) / 2
    for kind in (np.float32, np.float16):
        with np.errstate(over="ignore"):
            short: Any = rho.astype(kind)
        if (np.abs(short - rho) <= slack + _DOUBLE * np.abs(rho)).all():
            unit = np.maximum(unit, np.spacing(np.abs(short)))
    return unit


def lost_digits_error(result: xr.Dataset, unit: Array, truth: xr.Dataset, norm: str) -> Array:
    """By species, the error that `truth` would have on the grid of `result`, rounded to `unit`."""
    if not unit.any():
        return np.zeros(2)
    edges = read_run(result).edges
    rho, unit = on_grid(truth, edges, "l1"), np.maximum(unit, _DOUBLE**2)
    change = np.round(rho / unit) * unit - rho
    if norm == "height":
        heights = on_grid(truth, edges, norm)
        change = masses_up_to(edges, change) + (heights.astype(result.height.dtype) - heights)
    return measure(change, edges[-1] - edges[0], norm)
