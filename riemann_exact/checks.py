"""Validation of rates and states."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _fvsupport.arrays import SPECIES, by_label, refuse_masked
from _fvsupport.checks import check_positive
from _fvsupport.precision import rounding_of

Array = NDArray[np.float64]

# Beyond this, or below its inverse, products in the closed forms leave the range of a double.
_LARGEST_RATE = 1e50


def check_rate(name: str, value: Any) -> float:
    """`value` as a float, if it is a positive and finite number."""
    rate = check_positive(name, value)
    if not 1 / _LARGEST_RATE <= rate <= _LARGEST_RATE:
        raise ValueError(f"{name} = {value} is beyond double precision: keep it within 1e-50..1e50")
    return rate


def check_pairs(values: Any, name: str, labels: tuple[str, str] = SPECIES) -> Array:
    """A new float array of shape (2, ...). The two members of a pair may broadcast."""
    refuse_masked(values, name)
    values, meaning = by_label(values, name, labels), f"({', '.join(labels)})"
    try:
        if isinstance(values, tuple | list) and len(values) == 2:
            values = np.broadcast_arrays(*values)
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        pairs = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be real numbers {meaning}: {error}") from None
    if pairs.shape[:1] != (2,):
        hint = "; transpose it" if pairs.ndim > 1 and pairs.shape[-1] == 2 else ""
        raise ValueError(f"{name} must have shape (2, ...) for {meaning}, got {pairs.shape}{hint}")
    return pairs


def refuse_where(wrong: Any, pairs: Array, name: str, rule: str) -> None:
    """Raise a ValueError that shows the first of the `pairs` that is `wrong`, if any is."""
    if wrong.any():
        index = tuple(int(i) for i in np.argwhere(wrong)[0])
        place = f" at index {index[0] if len(index) == 1 else index}" if index else ""
        raise ValueError(f"{name} is ({pairs[0][index]}, {pairs[1][index]}){place}: {rule}")


def distance_outside(rho: Array) -> Array:
    """How far each state is beyond the edges of the triangle; not positive inside it."""
    with np.errstate(invalid="ignore"):
        return np.maximum(-rho.min(axis=0), rho.sum(axis=0) - 1)


def onto_triangle(rho: Array) -> Array:
    """States that rounding has moved out of the triangle, put back on its edge."""
    rho = np.maximum(rho, 0.0)
    total = rho.sum(axis=0)
    white = np.where(total > 1, rho[0] / np.maximum(total, 1.0), rho[0])
    return np.array([white, np.where(total > 1, 1 - white, rho[1])])


def check_states(values: ArrayLike, name: str = "rho", in_triangle: bool = True) -> Array:
    """Finite states of shape (2, ...), as a new array; if `in_triangle`, in the closed triangle."""
    values = by_label(values, name)
    rho = check_pairs(values, name)
    rho += 0.0  # which makes 0 of -0
    if not in_triangle:
        refuse_where(~np.isfinite(rho).all(axis=0), rho, name, "densities must be finite")
    elif not ((outside := distance_outside(rho)) <= 0).all():
        rule = "densities must satisfy white >= 0, black >= 0 and white + black <= 1"
        refuse_where(~(outside <= rounding_of(values)), rho, name, rule)
        return onto_triangle(rho)
    return rho


def check_state(values: ArrayLike, name: str) -> tuple[float, float]:
    """One state in the closed triangle."""
    rho = check_states(values, name)
    if rho.shape != (2,):
        raise ValueError(f"{name} must be one state (white, black), got shape {rho.shape}")
    return float(rho[0]), float(rho[1])
