"""Steps that stand for a piecewise-linear profile, to a given accuracy in its heights."""

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import compiled
from riemann_exact.checks import Array
from riemann_exact.scarcity import ZERO

from .profiles import Profile


def staircase(profile: Profile, area: float) -> tuple[Array, Array]:
    """The knots and states of steps, each with a width times a range of densities below `area`.

    Each step has the mass of its stretch, and no species is spread into a stretch that lacks it.
    Steps are cut from both ends towards the middle, so that a mirror image gets mirrored steps.
    """
    left, right = profile.knots[[0, -1]]
    middle = (left + right) / 2
    mirrored = Profile(-profile.knots[::-1], profile.end[:, ::-1], profile.start[:, ::-1])
    from_left = _cuts(profile.on((left, middle)), area)
    from_right = -_cuts(mirrored.on((-right, -middle)), area)
    knots = np.union1d(np.append(from_left, middle), from_right)
    states = profile.cell_averages(knots)
    is_new = np.append(True, np.diff(states).any(axis=0))
    return np.append(knots[:-1][is_new], right), states[:, is_new]


def _cuts(profile: Profile, area: float) -> Array:
    """Where the steps begin, if they are cut from the left."""
    widths, rises = np.diff(profile.knots), np.abs(profile.end - profile.start).max(axis=0)
    # Parts that are much smaller than a step let the steps come out nearly equal.
    parts = np.ceil(3 * np.sqrt(widths * rises / area)).astype(np.int64).clip(min=1)
    x = np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), profile.knots)
    means = np.ascontiguousarray(profile((x[:-1] + x[1:]) / 2))
    return x[:-1][_beginnings(area, x, means, np.repeat(rises / parts, parts))]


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
