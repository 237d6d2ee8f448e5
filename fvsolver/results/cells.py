"""A row of cells: finding its edges from its centres, and its heights from its densities."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from _fvsupport.common.dataset import make_result
from _fvsupport.precision import DOUBLE, SINGLE, epsilon_of, without_rounding
from riemann_exact.checks import Array


def slack(positions: Array) -> float:
    """How far two x may differ and count as equal: by float32's rounding, but never by Δx/20."""
    scale = float(np.abs(positions).max())
    gap = float(np.diff(positions).min()) if len(positions) > 1 else scale
    return min(max(1e-6 * gap, 4 * SINGLE * scale), gap / 20)


def places(wanted: Array, among: Array) -> NDArray[np.intp] | None:
    """The indices i with among[i] ≈ wanted, or None if one is missing. Both must increase."""
    if not len(among):
        return None
    room = min(slack(among), slack(wanted)) if len(wanted) > 1 else slack(among)
    found = np.searchsorted(among, wanted - room).clip(max=len(among) - 1)
    return found if np.abs(among[found] - wanted).max() <= room else None


def centres(domain: tuple[float, float], cells: int) -> Array:
    """The centres of so many equal cells."""
    return np.linspace(*domain, 2 * cells + 1)[1::2]


def midpoints(edges: Array) -> Array:
    """The centres of the cells between these edges."""
    return (edges[:-1] + edges[1:]) / 2


def is_even(positions: Array) -> bool:
    """Whether the positions are equally spaced."""
    evenly = np.linspace(positions[0], positions[-1], len(positions))
    return bool(np.abs(positions - evenly).max() <= slack(positions))


def equal_cells(centres: Array, given_as: np.dtype[Any]) -> Array | None:
    """The edges of equal cells with these centres, if there are such."""
    if len(centres) < 2 or not is_even(centres):
        return None
    half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2
    left, right = centres[0] - half, centres[-1] + half
    if (epsilon := epsilon_of(np.zeros(0, given_as))) > DOUBLE:
        left, right = without_rounding((left, right), epsilon)
    return np.linspace(left, right, len(centres) + 1)


def masses_up_to(edges: Array, rho: Array) -> Array:
    """The mass between the left end and each edge."""
    height = np.zeros((*rho.shape[:-1], len(edges)))
    np.cumsum(rho, axis=-1, out=height[..., 1:])
    height *= (edges[-1] - edges[0]) / (len(edges) - 1)
    return height


def from_densities(times: Any, edges: Array, rho: Array, **attrs: Any) -> xr.Dataset:
    """A result from densities alone. The inflow is unknown, so heights are 0 at the left end."""
    return make_result(times, edges, rho, masses_up_to(edges, rho), inflow="unknown", **attrs)
