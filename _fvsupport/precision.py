"""How precise users' numbers are: whether they have been in single precision, or been printed."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import ROUNDING, arrays_in

Floats = NDArray[np.float64]

#: The machine epsilons.
DOUBLE, SINGLE = float(np.finfo(np.float64).eps), float(np.finfo(np.float32).eps)

_FROM_FIRST_DIGIT = re.compile(r"[1-9][\d.,]*|$")


def epsilon_of(values: Any) -> float:
    """The machine epsilon of the shortest float type in an array, or in a list of arrays."""
    types = [part.dtype for part in arrays_in(values) if part.dtype.kind == "f"]
    return max([DOUBLE, *(float(np.finfo(dtype).eps) for dtype in types)])


def rounding_of(values: Any) -> float:
    """How far outside the triangle the precision of these densities can put them."""
    return max(ROUNDING, min(8 * epsilon_of(values), 1e-3))


def epsilon_kept(values: NDArray[Any]) -> float:
    """The machine epsilon of the values' type, or of float32 if they all fit that exactly."""
    fits_single = np.array_equal(values.astype(np.float32), values, equal_nan=True)
    return max(epsilon_of(values), fits_single * SINGLE)


def was_single(value: float) -> bool:
    """True for 0.600000024, which float32 makes of 0.6, but not for 0.5, which it holds whole."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    digits = count_digits(repr(value).partition("e")[0].rstrip("0."))
    if digits < 8 or float(f"{float(single):.{digits}g}") != value:
        return False
    # A float32 shows as nearly any 8 digits, so up to 10 it must stand for a short decimal.
    return digits > 10 or (float(single) != value and np.float32(f"{value:.6g}") == single)


def without_rounding(ends: tuple[float, float], epsilon: float = DOUBLE) -> tuple[float, float]:
    """The shortest decimals within round-off of these: (1e-17, 0.99999994) may become (0, 1)."""
    rounding = 4 * epsilon * max(map(abs, ends))
    most = math.ceil(-math.log10(rounding))

    def shortest(value: float) -> float:
        candidates = (round(float(value), digits) + 0.0 for digits in range(min(most, 0), most + 1))
        return next(number for number in candidates if abs(number - value) <= rounding)

    return shortest(ends[0]), shortest(ends[1])


def count_digits(text: str) -> int:
    """How many significant digits a number other than zero shows, with any zeros at its end."""
    digits = _FROM_FIRST_DIGIT.findall(text)[0]
    return len(digits) - digits.count(".") - digits.count(",")


def last_decimal(values: NDArray[Any], decimals: range, tolerance: float = 0.0) -> float:
    """10⁻ᵈ for the first d of `decimals` to which the values have been rounded; and else zero."""
    fits = (d for d in decimals if not (np.abs(values.round(d) - values) > tolerance).any())
    return 10.0 ** -next(fits, np.inf)


def last_place(values: Floats, digits: Floats) -> Floats:
    """The worth of the last of so many significant digits; zero for a value of zero."""
    size = np.abs(np.where(values == 0, 1, values))
    return (values != 0) * 10.0 ** (np.floor(np.log10(size) + 1e-13) + 1 - digits)


def _printed_unit(values: Floats, digits: Floats) -> Floats:
    """The unit to which each number of a column was rounded, from the `digits` that each shows.

    A format fixes either the digits (%e, %g) or the last place (%f), and %g drops zeros at the end.
    So the column's most digits, and its finest place, hold for all of it.
    """
    if not values.any():
        return np.zeros_like(values)
    finest = last_place(values, digits)[values != 0].min()
    return np.maximum(last_place(values, digits.max()), finest)


def rounding_units(rho: Floats, digits: Floats | None = None) -> Floats:
    """The unit to which each density, of shape (times, species, cells), was rounded; or zero.

    Without the `digits` that a table showed, only a shorter type of float can be told.
    """
    unit = slack = np.zeros_like(rho)
    if digits is not None:
        by_column = np.stack([_printed_unit(rho[:, k], digits[:, k]) for k in (0, 1)], axis=1)
        # A constant such as 0.3 does not show its format, which is then that of the whole table.
        varies = np.ptp(rho, axis=(0, 2), keepdims=True) > 0
        unit = np.where(varies, by_column, _printed_unit(rho, digits))
        slack = last_place(rho, digits) / 2
    for dtype in (np.float32, np.float16):
        with np.errstate(over="ignore"):
            short: Any = rho.astype(dtype)
        if (np.abs(short - rho) <= slack + DOUBLE * np.abs(rho)).all():
            unit = np.maximum(unit, np.spacing(np.abs(short)))
    return unit
