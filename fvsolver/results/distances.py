"""The distance between two results."""

from typing import Any

import numpy as np
import xarray as xr

from _fvsupport.callers import warn
from riemann_exact.checks import Array

from .cells import is_even, midpoints, slack
from .norms import Norm
from .runs import Rows, Run, read_run
from .times import listed, shared_times

# There is a warning if averaging onto the coarser grid may account for this share of a distance.
_REGRIDDING_SHARE = 0.1
_ROUNDING = 1e-12


def distance(a: xr.Dataset, b: xr.Dataset, norm: str = "l1", where: Any = None) -> xr.DataArray:
    """The distance between two results on one domain, for each species at each time they share.

    The result on the finer grid is first averaged onto the coarser one, with a warning if the
    grids do not nest and that matters. "l1" and "l2" are integrals over x, "max" is the largest
    difference in a cell, and "height" the largest difference of the heights.

    `where` measures only over an interval (left, right), or where a function of x returns True.
    A cell that is partly there counts by that part, and for "max" in full.
    There is a warning if the shared times stop before either result does.
    """
    runs = read_run(a, "a").without_gaps(), read_run(b, "b").without_gaps()
    measure, species = Norm(norm, _common_domain(*runs), where), _common_species(*runs)
    times, *rows = _common_times(*runs)

    def shared(which: int, values: Array) -> Array:
        return values[rows[which]][:, [runs[which].species.index(name) for name in species]]

    coarse = min((run.edges for run in runs), key=len)
    first, second = (
        regridded(shared(which, run.heights if norm == "height" else run.rho), run.edges, coarse)
        for which, run in enumerate(runs)
    )
    difference = first - second
    if norm == "height" and any("inflow" in run.settings for run in runs):
        difference -= difference[..., :1].copy()  # h(x) − h(left) is free of the inflow
    elif norm == "height" and runs[0].start != runs[1].start:
        difference -= _offset_of_heights(difference, times, *runs)
    found = measure.of(difference)
    for which, run in enumerate(runs):
        if len(run.x) % (len(coarse) - 1):
            doubt = _regridding_error(shared(which, run.rho), run.edges, coarse, norm)
            _warn_if_doubtful(found, measure.of(doubt), len(coarse) - 1, len(run.x))
    coords = {"species": species} if times is None else {"time": times, "species": species}
    return xr.DataArray(
        found,
        coords={dim: (dim, labels, {"long_name": dim}) for dim, labels in coords.items()},
        dims=("time", "species"),
        name="distance",
        attrs={"long_name": f"{norm} distance", "norm": norm, **measure.attrs},
    )


def regridded(values: Array, edges: Array, onto: Array) -> Array:
    """Cell averages, or heights if there is one for each of the `edges`, on a coarser grid."""
    if len(edges) == len(onto):
        return values
    if values.shape[-1] == len(edges):
        return np.apply_along_axis(lambda row: np.interp(onto, edges, row), -1, values)
    if values.shape[-1] % (cells := len(onto) - 1) == 0:
        return values.reshape(*values.shape[:-1], cells, -1).mean(axis=-1)
    mass = np.insert(np.cumsum(values * np.diff(edges), axis=-1), 0, 0.0, axis=-1)
    return np.diff(regridded(mass, edges, onto)) / np.diff(onto)


def _common_domain(a: Run, b: Run) -> tuple[float, float]:
    for run in (a, b):
        if not is_even(run.edges):
            raise ValueError(f"the cells of {run.name} must all be of one width")
    (left, right), other = (tuple(run.edges[[0, -1]].tolist()) for run in (a, b))
    if not np.allclose((left, right), other, rtol=0, atol=min(slack(a.edges), slack(b.edges))):
        raise ValueError(f"a and b must have one domain, got {(left, right)} and {other}")
    return left, right


def _common_species(a: Run, b: Run) -> list[str]:
    if species := [name for name in a.species if name in b.species]:
        return species
    raise ValueError(f"a and b share no species: a has {a.species[0]} and b has {b.species[0]}")


def _common_times(a: Run, b: Run) -> tuple[Array | None, Rows, Rows]:
    """The shared times, and their rows in each run."""
    if a.times is None or b.times is None:
        if len(a.rho) > 1 or len(b.rho) > 1:
            raise ValueError(
                f"{'a' if a.times is None else 'b'} has lost its time, and the other has several; "
                "select without drop=True, or select one time from both"
            )
        only = np.zeros(1, np.intp)
        return b.times if a.times is None else a.times, only, only
    in_a, in_b = shared_times(a.times, b.times)
    both = f"a has the {listed(a.times)} and b has the {listed(b.times)}"
    if not len(in_a):
        raise ValueError(f"a and b share no time: {both}")
    if in_a[-1] < len(a.times) - 1 and in_b[-1] < len(b.times) - 1:
        warn(f"the distance ends at t = {a.times[in_a[-1]]:g}, before either result does: {both}")
    return a.times[in_a], in_a, in_b


def _offset_of_heights(difference: Array, times: Array | None, a: Run, b: Run) -> Array | float:
    """The constant between two heights that count their inflow from different starts."""
    later = max(a.start, b.start)
    if times is not None and len(row := shared_times(times, np.array([later]))[0]):
        return difference[row, :, :1]
    warn(
        f"the heights of a count from t = {a.start:g} and those of b from t = {b.start:g}, so they "
        f"differ by a constant; store t = {later:g} in both, or compare in another norm"
    )
    return 0.0


def _regridding_error(rho: Array, edges: Array, onto: Array, norm: str) -> Array:
    """An estimate of the error of `regridded`, which takes the density as constant in each cell.

    If a new edge x cuts the cell [a, b], where the slope is ρ′, then the mass that is put on the
    wrong side of x is ρ′ (x − a)(b − x)/2.
    """
    cut = np.searchsorted(edges[1:-1], onto)
    slope = np.gradient(rho, midpoints(edges), axis=-1)[..., cut]
    mass = slope * (onto - edges[cut]) * (edges[cut + 1] - onto) / 2
    return mass if norm == "height" else np.diff(mass) / np.diff(onto)


def _warn_if_doubtful(found: Array, doubt: Array, coarse: int, fine: int) -> None:
    # The first of several times is skipped: both hold the initial data, so any error looks large.
    found, doubt = (values[min(1, len(values) - 1) :] for values in (found, doubt))
    if (is_doubtful := doubt > _REGRIDDING_SHARE * found + _ROUNDING).any():
        warn(
            f"the grids of {coarse} and {fine} cells do not nest, which alone can make a distance "
            f"of {doubt[is_doubtful].max():.1e}; compute one of them on a multiple of the other's "
            "cells"
        )
