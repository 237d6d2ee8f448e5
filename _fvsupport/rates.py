"""Reading a rate that a user gives as a number or as a function of x."""

from functools import partial
from typing import Any

import numpy as np

from .checks import Floats, brief, real_array
from .evaluation import evaluate

RATE_NAMES = ("alpha", "beta", "swap")

# Beyond this, or below its inverse, products of rates leave the range of a double.
_LARGEST = 1e25


def sample_rate(name: str, rate: Any, x: Floats) -> Floats:
    """The checked rate at the points `x`. A function may take arrays, or only scalars."""
    if callable(rate):
        values = evaluate(rate, x, partial(_as_rates, name), name)
    else:
        values = np.full(len(x), float(rate))
    if not (is_usable := (values >= 1 / _LARGEST) & (values <= _LARGEST)).all():
        place = is_usable.argmin()
        raise ValueError(
            f"{name} is {values[place]:g} at x = {x[place]:.9g}; a rate must be positive and "
            f"finite, from {1 / _LARGEST:g} to {_LARGEST:g}"
        )
    return values


def _as_rates(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
    values = real_array(given, name)
    if values is None or values.shape not in ((), shape):
        raise TypeError(f"{name} must return one real number for each x, got {brief(given)}")
    return np.full(shape, values)
