"""Reading a rate that a user gives as a number or as a function of x."""

from typing import Any

import numpy as np

from .checks import Floats, brief, real_array

RATE_NAMES = ("alpha", "beta", "swap")

# Beyond this, or below its inverse, products of rates leave the range of a double.
_LARGEST = 1e25


def sample_rate(name: str, rate: Any, x: Floats) -> Floats:
    """The checked rate at the points `x`. A function may take arrays, or only scalars."""
    values = _values(name, rate, x) if callable(rate) else np.full(len(x), float(rate))
    if not (is_usable := (values >= 1 / _LARGEST) & (values <= _LARGEST)).all():
        place = is_usable.argmin()
        raise ValueError(
            f"{name} is {values[place]:g} at x = {x[place]:.9g}; a rate must be positive and "
            f"finite, from {1 / _LARGEST:g} to {_LARGEST:g}"
        )
    return values


def _values(name: str, function: Any, x: Floats) -> Floats:
    try:
        whole = real_array(function(x.copy()), name)
    except Exception:  # a real fault comes up again when the function gets a scalar
        whole = None
    if whole is None or whole.shape not in ((), x.shape):
        return np.array([_at_one_point(name, function, point) for point in x.tolist()])
    values = np.broadcast_to(whole, x.shape).copy()
    for place in {0, len(x) // 3, len(x) - 1} if len(x) > 1 else ():
        alone = np.ravel(function(x[[place]]))
        if not np.allclose(alone, values[place], rtol=1e-6, atol=0, equal_nan=True):
            raise ValueError(
                f"{name} is not a function of x alone: its value at x = {x[place]:.9g} changes "
                "from call to call. Draw random rates once, and look them up by x"
            )
    return values


def _at_one_point(name: str, function: Any, x: float) -> float:
    try:
        given = function(x)
    except Exception as error:
        error.add_note(f"raised by {name} at x = {x:.9g}")
        raise
    value = real_array(given, name)
    if value is None or value.shape != ():
        raise TypeError(f"{name} must return one real number, got {brief(given)} at x = {x:.9g}")
    return float(value)
