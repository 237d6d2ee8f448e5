"""Reading a rate that a user gives as a number, a sequence of numbers or a function of x."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats, brief, check_number, check_positive, real_array
from .evaluation import evaluate
from .positions import just_inside, resolution

RATE_NAMES = ("alpha", "beta", "swap")
Rate = ArrayLike | Callable[[Any], Any]
Domain = tuple[float, float]

# Beyond this, or below its inverse, products of rates leave the range of a double.
_LARGEST = 1e25


def read_rate(name: str, rate: Any) -> Any:
    """A function as it is, a number as a float, and a sequence as a new array in order of x."""
    if callable(rate):
        return rate
    if not isinstance(rate, list | tuple | range) and not np.ndim(rate):
        return check_positive(name, rate)
    if (values := real_array(rate, name)) is None:
        values = np.array([check_number(f"{name} at index {i}", v) for i, v in enumerate(rate)])
    if values.ndim != 1 or not values.size:
        raise ValueError(f"{name} must be one row of rates, of shape (n,), got {values.shape}")
    if hasattr(rate, "to_pandas") or hasattr(rate, "iloc"):
        labels = (rate if hasattr(rate, "iloc") else rate.to_pandas()).index.to_numpy()
        gaps = np.diff(np.sort(labels.astype(float))) if labels.dtype.kind in "iuf" else None
        if gaps is None or not (gaps < 1.5 * gaps.min(initial=np.inf)).all():
            raise ValueError(
                f"{name} is labelled {brief(labels.tolist())}, and not by evenly spaced sites or "
                "x, each once; label it so, or pass its .values to take them in their order"
            )
        values = values[labels.argsort()]
    return _usable(name, values, "index {}".format)


def sample_rate(name: str, rate: Any, x: Floats, domain: Domain = (0, 1)) -> Floats:
    """The checked rate at the points `x`. A function may take arrays, or only scalars.

    An array is constant on equal parts of the `domain`, each of which holds its right end.
    """
    if callable(rate):
        values = evaluate(rate, x, partial(_as_rates, name), name)
    elif np.ndim(rate):
        if not ((domain[0] <= x) & (x <= domain[1])).all():
            raise ValueError(f"the entries of {name} fill {domain}, and x is outside; give domain=")
        parts = (x - _rounding(domain) - domain[0]) * (len(rate) / (domain[1] - domain[0]))
        values = rate.take(parts.astype(int), mode="clip")
    else:
        values = np.full(len(x), float(rate))
    return _usable(name, values, lambda place: f"x = {x[place]:.9g}")


def rate_from_left(name: str, rate: Any, x: Floats, domain: Domain, ring: bool = False) -> Floats:
    """The rate at bonds or interfaces `x`. On a jump it is that on the left, whatever the rounding.

    Beyond the domain it is that of the nearer end. The first x of a `ring` closes it, and
    has the right end's rate if the rate is a table by sites: an array, or a function
    that jumps on a bond. Otherwise it keeps the left end's, which is entry 0 of a table by bonds.
    """
    around = np.add.outer([0, -_rounding(domain), _rounding(domain)], x).clip(*just_inside(domain))
    values, before, after = (sample_rate(name, rate, points, domain) for points in around)
    is_jump = callable(rate) & (abs(after - before) > 1e-6 * before)
    values[is_jump] = before[is_jump]
    if ring and (isinstance(rate, np.ndarray) or is_jump[1:-1].any()):
        values[0] = values[-1]
    return values


def _rounding(domain: Domain) -> float:
    """More than rounding can put between a bond and a jump that is meant to be on it."""
    return 4 * resolution(*domain) + 1e-12 * (domain[1] - domain[0])


def _usable(name: str, values: Floats, where: Callable[[Any], str]) -> Floats:
    if not (is_usable := (values >= 1 / _LARGEST) & (values <= _LARGEST)).all():
        place = is_usable.argmin()
        raise ValueError(
            f"{name} is {values[place]:g} at {where(place)}; a rate must be positive and "
            f"finite, from {1 / _LARGEST:g} to {_LARGEST:g}"
        )
    return values


def _as_rates(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
    values = real_array(given, name)
    if values is None or values.shape not in ((), shape):
        raise TypeError(f"{name} must return one real number for each x, got {brief(given)}")
    return np.full(shape, values)
