"""Checks of arguments. Each returns the value in its plain form, or says what is wrong with it."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from .arrays import ROUNDING, by_label, refuse_masked
from .evaluation import evaluate
from .limits import check_memory
from .precision import Floats, rounding_of

_BYTES_PER_NUMBER = 80  # in an array, and as a Python object in a tuple


def brief(value: Any) -> str:
    """`value` as it can stand in a one-line message."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > 6:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    return " ".join(reprlib.repr(value).split())


def unwrapped(value: Any) -> Any:
    """The plain value in an array of no dimensions, such as a coordinate of a sweep's point."""
    return value.item() if getattr(value, "shape", None) == () else value


def refuse_endless(values: Any, name: str) -> None:
    """Refuse a range, which takes no memory, if it could not be written out."""
    if isinstance(values, range):
        length = -((values.start - values.stop) // values.step)  # which `len` may find too long
        check_memory(_BYTES_PER_NUMBER * min(length, 10**300), f"give fewer values for {name}")


def real_array(values: Any, name: str = "an array") -> Floats | None:
    """A float copy of `values`, or None if they are not a regular array of real numbers."""
    refuse_masked(values, name)
    refuse_endless(values, name)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf" or all(isinstance(v, numbers.Real) for v in array.flat):
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    return None


def refuse_overrides(value: object, base: type, names: Iterable[str]) -> None:
    """Refuse a subclass that overrides what the compiled code works out for itself."""
    for name in names if type(value) is not base else ():
        if getattr(type(value), name, None) is not getattr(base, name, None):
            raise TypeError(
                f"{type(value).__name__} overrides {base.__name__}.{name}, which the solvers would "
                f"ignore; use a plain {base.__name__}, and give your own function as an argument, "
                "such as initial or flux="
            )


def check_number(name: str, value: Any) -> float:
    """One real number, which may still be infinite or NaN."""
    array = real_array(value, name)
    if array is None or array.ndim != 0 or isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be a number, got {brief(value)}")
    return float(array)


def check_positive(name: str, value: Any) -> float:
    """A positive, finite number."""
    number = check_number(name, value)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {number}")
    return number


def check_non_negative(name: str, value: Any) -> float:
    """A finite number that may be zero."""
    number = check_number(name, value)
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} must be finite and at least 0, got {number}")
    return number


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number of at least `minimum`; 1e4 counts as one, True does not."""
    if not check_number(name, value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {brief(value)}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {brief(value)}")
    return int(value)


def check_flag(name: str, value: Any) -> bool:
    """True or False, or the 1 or 0 that a file holds for it."""
    value = unwrapped(value)
    if not isinstance(value, int | float) or value not in (True, False):
        raise TypeError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def check_domain(domain: Any) -> tuple[float, float]:
    """A finite interval (left, right) with left < right."""
    array = real_array(domain, "domain")
    if array is None or array.shape != (2,):
        raise TypeError(f"domain must be a pair of numbers such as (0, 1), got {brief(domain)}")
    left, right = array.tolist()
    if not 0 < right - left < math.inf:
        raise ValueError(f"domain must be a finite (left, right), left < right, got {left, right}")
    return left, right


def check_finite(name: str, value: Any) -> float:
    """A finite number of either sign."""
    number = check_number(name, value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {number}")
    return number


def check_times(times: Any, start: float = 0.0) -> tuple[float, ...]:
    """Strictly increasing output times from `start` on; one number T stands for (start, T)."""
    array = real_array(times, "times")
    if array is None or array.ndim > 1 or isinstance(times, bool | np.bool_):
        raise TypeError(f"times must be a number or a list of numbers, got {brief(times)}")
    if array.size == 0:
        raise ValueError("times is empty; give at least one time")
    check_memory(_BYTES_PER_NUMBER * array.size, "give fewer times")
    values: list[float] = array.ravel().tolist()
    for index, time in enumerate(values):
        if not start <= time < math.inf:
            place = f" at index {index}" if array.ndim else ""
            rule = (
                f"not before start = {start}, whose clock they share" if start else "not negative"
            )
            raise ValueError(f"times must be finite and {rule}, got {time}{place}")
        if index and time <= values[index - 1]:
            raise ValueError(
                f"times must increase strictly, but {time} at index {index} follows "
                f"{values[index - 1]}; sort them and drop repeats"
            )
    return (start, *values) if array.ndim == 0 and values[0] > start else tuple(values)


def check_densities(
    rho: Any, x: Any = None, name: str = "initial", rounding: float = ROUNDING
) -> Floats:
    """A (2, n) array of states in the triangle, with rounding errors projected back into it.

    `rounding` is for densities that have had a lower precision than they have now.
    """
    array, rounding = real_array(rho, name), max(rounding, rounding_of(rho))
    if array is None:
        raise TypeError(f"{name} must be a (2, n) array of real densities, got {brief(rho)}")
    if array.ndim != 2 or array.shape[0] != 2 or array.size == 0:
        remedy = "; transpose it" if array.ndim == 2 and array.shape[1] == 2 else ""
        raise ValueError(
            f"{name} must have shape (2, n), with rows white and black, got {array.shape}{remedy}"
        )
    white, black = array
    with np.errstate(invalid="ignore", over="ignore"):
        inside = (white >= -rounding) & (black >= -rounding) & (white + black <= 1 + rounding)
    if not inside.all():
        index = int(inside.argmin())
        if x is not None:
            place = f" at x = {np.ravel(x)[index]:.9g}"
        else:
            place = f" at index {index}" if inside.size > 1 else ""
        raise ValueError(
            f"{name} has (white, black) = ({white[index]:.14g}, {black[index]:.14g}){place}; "
            "densities must lie in the triangle white >= 0, black >= 0, white + black <= 1"
        )
    np.clip(array, 0, 1, out=array)
    np.subtract(1, white, out=black, where=white + black > 1)
    return np.ascontiguousarray(array)


def sample_profile(function: Callable[[Any], Any], x: Any) -> Floats:
    """The checked (2, n) densities of `function` at the points `x`.

    The function may take arrays or only scalars, and may return a constant for either species.
    """
    if not callable(function):
        raise TypeError(
            f"initial must be a function of x that returns (white, black), got {brief(function)}"
        )
    points = np.asarray(x, dtype=np.float64).ravel()
    rho = evaluate(function, points, partial(as_pair, "initial"), "initial")
    return check_densities(rho, points)


def as_pair(name: str, given: Any, shape: tuple[int, ...]) -> Any:
    """The (white, black) that the function `name` has `given` for points of this `shape`."""
    # The rest is too slow for the usual answer at each of many thousand single points.
    is_plain = type(given) in (tuple, list) or (type(given) is np.ndarray and given.ndim == 1)
    if not shape and is_plain and [isinstance(v, float | int) for v in given] == [True, True]:
        return tuple(given)
    returned = f"what {name} returned"
    pair = by_label(given, returned)
    if shape and getattr(pair, "shape", None) == (*shape, 2):
        raise ValueError(f"{name} returned shape {pair.shape} and not (2, n); transpose it")
    try:
        white, black = (None, None) if isinstance(pair, set | dict) else pair
    except (TypeError, ValueError):
        white = black = None
    rho = np.empty((2, math.prod(shape)))
    for row, densities in zip(rho, (white, black), strict=True):
        values = real_array(densities, returned)
        if values is None or values.shape not in ((), row.shape):
            raise TypeError(
                f"{name} must return two real densities (white, black), got {brief(given)}"
            )
        row[:] = values
    if (rounding := rounding_of([white, black])) > ROUNDING:
        with contextlib.suppress(ValueError):  # the caller complains, and knows the place
            rho = check_densities(rho, rounding=rounding)
    return rho.reshape(2, *shape)
