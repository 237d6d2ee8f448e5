"""The lattice's own measurements, for a `Model`."""

from typing import Any

import xarray as xr

import microscopic
from riemann_exact import Model
from riemann_exact.model import check_model


def stationary(model: Model, **options: Any) -> xr.Dataset:
    """Time-averaged densities and currents of one lattice. See `microscopic.stationary`."""
    check_model(model)
    return microscopic.stationary(model.alpha, model.beta, **options)


def trajectories(model: Model, configuration: Any, **options: Any) -> xr.Dataset:
    """The paths of tagged particles. See `microscopic.trajectories`."""
    check_model(model)
    return microscopic.trajectories(model.alpha, model.beta, configuration, **options)


def snapshots(model: Model, configuration: Any, **options: Any) -> xr.Dataset:
    """The configurations of one lattice in time. See `microscopic.snapshots`."""
    check_model(model)
    return microscopic.snapshots(model.alpha, model.beta, configuration, **options)
