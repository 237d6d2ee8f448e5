"""Evaluating a user's function at many points: on the whole array, or else one point at a time.

Profiles, rates, reservoirs, limiters and `where=` all come through `evaluate`.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Function = Callable[[Any], Any]
#: Turns what a function returned for points of a given shape into values, with the points along
#: the last axes. It raises a TypeError or a ValueError if that cannot be done.
Converter = Callable[[Any, tuple[int, ...]], Any]

_ELEMENTWISE = "use np.maximum and np.minimum, not np.max and np.min"


def evaluate(
    function: Function,
    points: NDArray[np.float64],
    convert: Converter,
    name: str,
    variable: str = "x",
    *,
    probes: Iterable[int] | None = None,
    scalar: Callable[[float], Any] = float,
) -> NDArray[Any]:
    """The values of `function` at `points`. Messages call the two `name` and `variable`.

    A function that takes the whole array is asked again at single `probes`, which are indices along
    the last axis, and is refused if it answers otherwise. Any other gets each point as a `scalar`.
    """
    count = points.shape[-1]
    # An array of one point passes for a scalar, and one of two for a (white, black) pair.
    padded = np.resize(points, 3) if points.ndim == 1 and 0 < count < 3 else points
    values, misfit = _on_array(function, padded, convert)
    if values is None or (values.dtype != bool and _guesses_its_type(function, points)):
        function = function.pyfunc if isinstance(function, np.vectorize) else function
        each = []
        for point in points.ravel().tolist():
            try:
                each.append(convert(function(scalar(point)), ()))
            except Exception as error:
                error.add_note(f"raised by {name} at {variable} = {point:.9g}")
                if isinstance(error, TypeError):  # as from np.max(0, x)
                    error.add_note(f"as a rule, {_ELEMENTWISE}")
                raise misfit or error from error.__cause__
        values = np.array(each).T
        return values.reshape(values.shape[:-1] + points.shape)
    spread = {0, count // 3, count // 2, 5 * count // 7, count - 1} if count else ()
    for index in sorted(spread if probes is None else probes):
        alone, _ = _on_array(function, padded[..., [index]], convert)
        # A function of several rows, as a limiter is, may need them whole.
        if points.ndim == 1 if alone is None else _differ(alone, values, index):
            raise ValueError(
                f"{name} is not pointwise: its value at {variable} = "
                f"{points[..., index].flat[0]:.9g} depends on the other points, or changes from "
                f"call to call; {_ELEMENTWISE}. Draw random rates once, and look them up by x"
            )
    return values[..., :count]


def _on_array(
    function: Function, points: NDArray[Any], convert: Converter
) -> tuple[Any, ValueError | None]:
    """The values from one call, or None; and the error to report if scalars then fail as well."""
    try:
        given = function(points.copy())
    except Exception:  # a real fault comes up again when the function gets a scalar
        return None, None
    try:
        return convert(given, points.shape), None
    except TypeError:
        return None, None
    except ValueError as misfit:
        return None, misfit


def _guesses_its_type(function: Function, points: NDArray[Any]) -> bool:
    """Whether `function` uses np.vectorize without otypes, which cuts 1.5 to 1 if it first met 2.

    However deep inside the function that is, it gives itself away by refusing an empty array.
    """
    try:
        function(points[..., :0].copy())
    except Exception as error:
        return isinstance(error, ValueError) and "otypes" in str(error)
    return False


def _differ(alone: NDArray[Any], values: NDArray[Any], index: int) -> bool:
    """Whether values found `alone` and those at `index` differ by more than float32's round-off."""
    pairs = zip(alone.ravel().tolist(), values[..., index].ravel().tolist(), strict=True)
    unequal = [(a, b) for a, b in pairs if str(a) != str(b)]  # NaN is like NaN
    return not all(abs(a - b) <= 1e-6 * (abs(a) + min(1, abs(values).max())) for a, b in unequal)
