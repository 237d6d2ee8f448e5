"""The lattice's own measurements, with a `Model` in place of the two rates."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import xarray as xr

import microscopic
from riemann_exact import Model
from riemann_exact.model import check_model


def _for_model(function: Callable[..., xr.Dataset]) -> Callable[..., xr.Dataset]:
    def measure(model: Model, *arguments: Any, **options: Any) -> xr.Dataset:
        check_model(model)
        return function(model.alpha, model.beta, *arguments, **options)

    signature = inspect.signature(function)
    first = inspect.signature(measure).parameters["model"]
    parameters = [first, *list(signature.parameters.values())[2:]]
    measure.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    measure.__doc__ = re.sub(r"alpha: .*\n.*", "model: The rates.", function.__doc__ or "")
    measure.__name__ = measure.__qualname__ = function.__name__
    return measure


snapshots = _for_model(microscopic.snapshots)
stationary = _for_model(microscopic.stationary)
trajectories = _for_model(microscopic.trajectories)
