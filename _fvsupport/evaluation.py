"""Evaluating a user's function at many points: on the whole array, or else one point at a time.

Profiles, rates, reservoirs, limiters and `where=` all come through `evaluate`.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Turns what a function returned for points of a given shape into values, with the points along
#: the last axes. It raises a TypeError or a ValueError if that cannot be done.
Converter = Callable[[Any, tuple[int, ...]], Any]

_ELEMENTWISE = "use np.maximum and np.minimum, not np.max and np.min"


def evaluate(
    function: Callable[[Any], Any],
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
    try:
        values = _on_array(function, padded, convert)
    except ValueError as misfit:
        try:
            return _one_by_one(function, points, convert, name, variable, scalar)
        except Exception:
            raise misfit from None
    if values is None or (values.dtype != bool and _guesses_its_type(function, points)):
        return _one_by_one(function, points, convert, name, variable, scalar)
    spread = {0, count // 3, count // 2, 5 * count // 7, count - 1} if count else ()
    for index in sorted(spread if probes is None else probes):
        if _differs_alone(function, padded, convert, values, index):
            raise ValueError(
                f"{name} is not pointwise: its value at {variable} = "
                f"{points[..., index].flat[0]:.9g} depends on the other points, or changes from "
                f"call to call; {_ELEMENTWISE}. Draw random rates once, and look them up by x"
            )
    return values[..., :count]


def _guesses_its_type(function: Callable[[Any], Any], points: NDArray[Any]) -> bool:
    """Whether it uses np.vectorize without otypes, which cuts 1.5 to 1 if its first value is 2.

    However deep inside the function that is, it gives itself away by refusing an empty array.
    """
    try:
        function(points[..., :0].copy())
    except Exception as error:
        return isinstance(error, ValueError) and "otypes" in str(error)
    return False


def _on_array(function: Callable[[Any], Any], points: NDArray[Any], convert: Converter) -> Any:
    """The values from one call; None if the function seems to be written for scalars."""
    try:
        given = function(points.copy())
    except Exception:  # a real fault comes up again when the function gets a scalar
        return None
    try:
        return convert(given, points.shape)
    except TypeError:
        return None


def _one_by_one(
    function: Callable[[Any], Any],
    points: NDArray[Any],
    convert: Converter,
    name: str,
    variable: str,
    scalar: Callable[[float], Any],
) -> NDArray[Any]:
    function = function.pyfunc if isinstance(function, np.vectorize) else function
    each = []
    for point in points.ravel().tolist():
        try:
            each.append(convert(function(scalar(point)), ()))
        except Exception as error:
            error.add_note(f"raised by {name} at {variable} = {point:.9g}")
            if isinstance(error, TypeError):  # as from np.max(0, x)
                error.add_note(f"as a rule, {_ELEMENTWISE}")
            raise
    values = np.array(each).T
    return values.reshape(values.shape[:-1] + points.shape)


def _differs_alone(
    function: Callable[[Any], Any],
    points: NDArray[Any],
    convert: Converter,
    values: NDArray[Any],
    index: int,
) -> bool:
    """Whether the points at `index`, asked for alone, get other values than among all `points`."""
    try:
        alone = convert(function(points[..., [index]]), (*points.shape[:-1], 1))
    except Exception:
        return points.ndim == 1  # a function of several rows, as a limiter is, may need them whole
    pairs = zip(alone.ravel().tolist(), values[..., index].ravel().tolist(), strict=True)
    unequal = [(a, b) for a, b in pairs if str(a) != str(b)]  # NaN is like NaN
    return not all(abs(a - b) <= 1e-6 * (abs(a) + min(1, abs(values).max())) for a, b in unequal)
