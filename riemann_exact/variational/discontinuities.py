"""Finding the jumps of a function of x, by splitting every interval on which it is not straight."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..checks import Array

WEAKEST_JUMP = 1e-5

_FIRST_INTERVALS = 256
# Off the middle, so that two equal jumps do not pass for a straight line.
_SPLIT = 0.4581
# These are relative to the domain: the width at which a search ends, and where the sides are read.
_NARROWEST, _ASIDE, _FAR_ASIDE = 1e-8, 2e-8, 32e-8
_MASS_NOISE = 1e-11
# On a steep slope, a bend that shifts the profile by less than this share of its scale is no jump.
_SHIFT = 2e-7
# Where rounding passes for hidden mass, this keeps the search from doubling without end.
_MOST_PULSES = 256
# The rows of a probe.
_X, _STATE, _HEIGHTS = 0, slice(1, 3), slice(3, 5)


def find_jumps(
    solution_at: Callable[[Array], Array],
    domain: tuple[float, float],
    is_ring: bool,
    likely: Array,
    scale: float,
) -> tuple[Array, Array]:
    """Where the state changes abruptly, in order, and places at which to read its two sides.

    Those are by (near, far), by position and by (left, right). The search begins on an even grid,
    and at the `likely` places. `scale` is a length over which the solution changes.
    `solution_at` gives three pairs: the heights, the densities, and the feet.
    """
    left, right = domain
    length = right - left
    # On a ring the search begins a little way in, since a jump may stand on the seam.
    x = np.linspace(left, right, _FIRST_INTERVALS + 1)
    x += is_ring * length * _SPLIT / _FIRST_INTERVALS
    likely = x[0] + (likely - x[0]) % length if is_ring else likely
    x = np.union1d(x, likely[(x[0] < likely) & (likely < x[-1])])

    def probe(x: Array) -> Array:
        heights, rho, _ = solution_at(x)
        return np.vstack([x, rho, heights])

    found = _steep_places(probe, x, length, scale)
    is_gap = np.diff(found, prepend=-np.inf, append=np.inf) > _FAR_ASIDE * length
    ends = np.column_stack([found[is_gap[:-1]], found[is_gap[1:]]])  # of each cluster
    places = ends + length * np.multiply.outer([_ASIDE, _FAR_ASIDE], [[-1, 1]])
    positions = ends.mean(axis=1)
    if is_ring:
        positions = left + np.maximum(
            (positions - left + _ASIDE * length) % length - _ASIDE * length, 0
        )
    order = positions.argsort()
    return positions[order], places[:, order]


def _is_parabola(start: Array, middle: Array, stop: Array) -> NDArray[np.bool_]:
    """Whether the parabola through three states also has the true mass of both parts between them.

    In the part that it is not in, a jump misleads it by at least _SPLIT³/(6(1 − _SPLIT)), or a
    34th, of its size times the whole width. So this ends the search early where all is smooth.
    """
    width, rise = (stop - start)[_X], (stop - start)[_STATE]
    bow = ((middle - start)[_STATE] - _SPLIT * rise) / (_SPLIT * (_SPLIT - 1))
    first, whole = (
        (end - start)[_HEIGHTS] / width
        - (start[_STATE] * s + rise * s**2 / 2 + bow * (s**3 / 3 - s**2 / 2))
        for end, s in ((middle, _SPLIT), (stop, 1.0))
    )
    return np.abs([first, whole - first]).max(axis=(0, 1)) < WEAKEST_JUMP / 80


def _steep_places(probe: Callable[[Array], Array], x: Array, length: float, scale: float) -> Array:
    """The middles of the narrowest intervals over which the state changes."""
    columns, found = probe(x), []
    start, stop = columns[:, :-1], columns[:, 1:]
    while True:
        is_narrow = stop[_X] - start[_X] <= _NARROWEST * length
        is_steep = np.abs(stop - start)[_STATE].max(axis=0) > WEAKEST_JUMP / 2
        found.append((start + stop)[_X, is_narrow & is_steep] / 2)
        start, stop = start[:, ~is_narrow], stop[:, ~is_narrow]
        if not start.size:
            return np.sort(np.concatenate(found))
        change = stop - start
        middle = probe(start[_X] + _SPLIT * change[_X])
        bend = np.abs(middle - start - _SPLIT * change)[_STATE].max(axis=0)
        # A jump is in one half only, so the gentler half shows the slope around it.
        halves = middle - start, stop - middle
        slope = np.minimum(*(np.abs(half[_STATE]).max(axis=0) / half[_X] for half in halves))
        kept = bend > np.maximum(WEAKEST_JUMP / 4, _SHIFT * scale * slope)
        # A pulse between the probes shows only as mass that they do not account for.
        hidden = np.abs(change[_HEIGHTS] - change[_X] * (start + stop)[_STATE] / 2).max(axis=0)
        hidden *= ~kept & (hidden > WEAKEST_JUMP * change[_X] + _MASS_NOISE * length)
        kept[hidden.argsort()[::-1][: min(np.count_nonzero(hidden), _MOST_PULSES)]] = True
        kept &= ~_is_parabola(start, middle, stop)
        start, middle, stop = start[:, kept], middle[:, kept], stop[:, kept]
        start, stop = np.hstack([start, middle]), np.hstack([middle, stop])
