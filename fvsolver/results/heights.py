"""Results of which only the densities are known."""

from typing import Any

import numpy as np
import xarray as xr

from microscopic.dataset import make_result
from riemann_exact.checks import Array


def masses_up_to(edges: Array, rho: Array) -> Array:
    """The mass between the left end and each edge."""
    height = np.zeros((*rho.shape[:-1], len(edges)))
    np.cumsum(rho, axis=-1, out=height[..., 1:])
    height *= (edges[-1] - edges[0]) / (len(edges) - 1)
    return height


def from_densities(times: Any, edges: Array, rho: Array, **attrs: Any) -> xr.Dataset:
    """A result whose heights start from zero at the left end, whatever has come in there."""
    return make_result(times, edges, rho, masses_up_to(edges, rho), inflow="unknown", **attrs)
