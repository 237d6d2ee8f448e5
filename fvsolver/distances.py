"""The distance between two results."""

import numpy as np
import xarray as xr

from riemann_exact.checks import Array

from .results import cell_edges, densities_of, with_time

NORMS = ("l1", "l2", "max", "height")


def check_norm(norm: str) -> None:
    """Refuse an unknown norm."""
    if norm not in NORMS:
        raise ValueError(f"unknown norm {norm!r}; choose from {', '.join(NORMS)}")


def distance(a: xr.Dataset, b: xr.Dataset, norm: str = "l1") -> xr.DataArray:
    """The distance between two results on one domain, for each species at each time they share.

    The result on the finer grid is first averaged onto the coarser one. "l1" and "l2" are
    integrals over x, "max" is the largest difference in a cell, and "height" the largest
    difference of the heights.
    """
    check_norm(norm)
    fields = [densities_of(a, "a"), densities_of(b, "b")]
    edges = [cell_edges(a), cell_edges(b)]
    (left, right), other = (tuple(grid[[0, -1]].tolist()) for grid in edges)
    if not np.allclose((left, right), other, rtol=0, atol=1e-9 * (right - left)):
        raise ValueError(f"a and b must have one domain, got {(left, right)} and {other}")
    if norm == "height":
        fields = [with_time(a["height"]), with_time(b["height"])]
    fields = list(xr.align(*_at_shared_times(*fields), exclude=["time", "x", "x_edge"]))
    coarse = min(edges, key=len)
    regrid = _interpolate if norm == "height" else _average
    first, second = (regrid(f.values, own, coarse) for f, own in zip(fields, edges, strict=True))
    return xr.DataArray(
        measure(first - second, right - left, norm),
        coords={"time": fields[0].time, "species": fields[0].species},
        dims=("time", "species"),
        name="distance",
        attrs={"long_name": f"{norm} distance", "norm": norm},
    )


def measure(difference: Array, length: float, norm: str) -> Array:
    """The norm along the last axis, which covers a domain of the given `length`."""
    if norm == "l1":
        return length * np.abs(difference).mean(axis=-1)
    if norm == "l2":
        return np.sqrt(length * np.square(difference).mean(axis=-1))
    return np.abs(difference).max(axis=-1)


def _at_shared_times(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    times, order = a.time.values, np.argsort(b.time.values)
    nearest = np.searchsorted(b.time.values[order], times * (1 - 1e-12)).clip(max=len(order) - 1)
    shared = np.isclose(times, b.time.values[order[nearest]], rtol=1e-12, atol=0)
    if not shared.any():
        raise ValueError(f"a and b share no time: a has {times} and b has {b.time.values}")
    return a.isel(time=shared), b.isel(time=order[nearest[shared]])


def _interpolate(values: Array, edges: Array, onto: Array) -> Array:
    if len(edges) == len(onto):
        return values
    return np.apply_along_axis(lambda row: np.interp(onto, edges, row), -1, values)


def _average(rho: Array, edges: Array, onto: Array) -> Array:
    cells = len(onto) - 1
    if rho.shape[-1] % cells == 0:
        return rho.reshape(*rho.shape[:-1], cells, -1).mean(axis=-1)
    mass = np.insert(np.cumsum(rho * np.diff(edges), axis=-1), 0, 0.0, axis=-1)
    return np.diff(_interpolate(mass, edges, onto)) / np.diff(onto)
