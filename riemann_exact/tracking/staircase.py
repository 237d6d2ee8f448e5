"""Steps that stand for a piecewise-linear profile, to a given accuracy in its heights."""

import numpy as np
from numpy.typing import NDArray

from ..checks import Array, onto_triangle
from ..jit import compiled
from ..scarcity import ZERO


def staircase(knots: Array, start: Array, end: Array, area: float) -> tuple[Array, Array]:
    """The knots and states of steps, each with a width times a range of densities below `area`.

    Each step has the mass of its stretch, and no kind is spread into a stretch that lacks it.
    """
    widths, rises = np.diff(knots), np.abs(end - start).max(axis=0)
    # Parts that are much smaller than a step let the steps come out nearly equal.
    parts = np.ceil(3 * np.sqrt(widths * rises / area)).astype(np.int64).clip(min=1)
    piece = np.repeat(np.arange(len(parts)), parts)
    within = np.arange(len(piece)) - np.repeat(np.cumsum(parts) - parts, parts)
    x = np.append(knots[piece] + widths[piece] * (within / parts[piece]), knots[-1])
    means = start[:, piece] + (end - start)[:, piece] * ((within + 0.5) / parts[piece])
    means = np.ascontiguousarray(means)
    begins = np.zeros(len(piece), np.bool_)
    _mark_steps(x, means, rises[piece] / parts[piece], area, begins)
    first = np.flatnonzero(begins)
    # Averaging the departure from each step's first value reproduces a constant exactly.
    departure = (means - means[:, first][:, np.cumsum(begins) - 1]) * np.diff(x)
    x = np.append(x[first], x[-1])
    is_wide = np.diff(x) > 0
    states = means[:, first] + np.add.reduceat(departure, first, axis=1) / np.where(
        is_wide, np.diff(x), 1
    )
    return np.append(x[:-1][is_wide], x[-1]), onto_triangle(states[:, is_wide])


@compiled
def _mark_steps(x: Array, rho: Array, rises: Array, area: float, begins: NDArray[np.bool_]) -> None:
    first, lacked = 0, (False, False, False)
    low_w = high_w = low_b = high_b = 0.0
    for k in range(len(begins)):
        w, b = rho[0, k], rho[1, k]
        low_w, high_w, low_b, high_b = min(low_w, w), max(high_w, w), min(low_b, b), max(high_b, b)
        spread = max(high_w - low_w, high_b - low_b) + rises[k]
        lacking = w <= ZERO, b <= ZERO, 1.0 - (w + b) <= ZERO
        if k == 0 or lacking != lacked or spread * (x[k + 1] - x[first]) > area:
            begins[k], first, lacked = True, k, lacking
            low_w, high_w, low_b, high_b = w, w, b, b
