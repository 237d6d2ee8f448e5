"""Steps that stand for a piecewise-linear profile, to a given accuracy in its heights."""

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import compiled

from ..checks import Array, onto_triangle
from ..scarcity import ZERO


def staircase(knots: Array, start: Array, end: Array, area: float) -> tuple[Array, Array]:
    """The knots and states of steps, each with a width times a range of densities below `area`.

    Each step has the mass of its stretch, and no species is spread into a stretch that lacks it.
    Steps are cut from both ends towards the middle, so that a mirror image gets mirrored steps.
    """
    middle = (knots[0] + knots[-1]) / 2
    knots, start, end = _with_knot(knots, start, end, middle)
    widths, rises = np.diff(knots), np.abs(end - start).max(axis=0)
    # Parts that are much smaller than a step let the steps come out nearly equal.
    parts = np.ceil(3 * np.sqrt(widths * rises / area)).astype(np.int64).clip(min=1)
    piece = np.repeat(np.arange(len(parts)), parts)
    within = np.arange(len(piece)) - np.repeat(np.cumsum(parts) - parts, parts)
    x = np.append(knots[piece] + widths[piece] * (within / parts[piece]), knots[-1])
    means = start[:, piece] + (end - start)[:, piece] * ((within + 0.5) / parts[piece])
    rises, half = rises[piece] / parts[piece], int(np.abs(x - middle).argmin())
    left = x[: half + 1], means[:, :half], rises[:half]
    right = -x[half:][::-1], means[:, half:][:, ::-1], rises[half:][::-1]
    from_left, from_right = (_beginnings(area, *(a.copy() for a in s)) for s in (left, right))
    begins = np.concatenate([from_left, [True], from_right[:0:-1]])
    first = np.flatnonzero(begins)
    # Averaging the departure from each step's first value reproduces a constant exactly.
    departure = (means - means[:, first][:, np.cumsum(begins) - 1]) * np.diff(x)
    x = np.append(x[first], x[-1])
    is_wide = np.diff(x) > 0
    states = means[:, first] + np.add.reduceat(departure, first, axis=1) / np.where(
        is_wide, np.diff(x), 1
    )
    lefts, states = x[:-1][is_wide], onto_triangle(states[:, is_wide])
    is_new = np.append(True, np.diff(states).any(axis=0))
    return np.append(lefts[is_new], x[-1]), states[:, is_new]


def _with_knot(knots: Array, start: Array, end: Array, x: float) -> tuple[Array, Array, Array]:
    """The same profile with a knot at `x`, unless it has one there but for rounding."""
    if np.abs(knots - x).min() <= 8 * np.spacing(np.abs(knots).max()):
        return knots, start, end
    k = int(np.searchsorted(knots, x)) - 1
    state = start[:, k] + (end - start)[:, k] * ((x - knots[k]) / (knots[k + 1] - knots[k]))
    return (
        np.insert(knots, k + 1, x),
        np.insert(start, k + 1, state, 1),
        np.insert(end, k, state, 1),
    )


@compiled
def _beginnings(area: float, x: Array, rho: Array, rises: Array) -> NDArray[np.bool_]:
    """Which of the parts between the `x` begin a step, if each step takes as many as it can."""
    begins = np.zeros(len(rises), np.bool_)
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
    return begins
