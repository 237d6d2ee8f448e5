"""Finding the jumps of a function of x, by splitting every interval on which it is not straight."""

from collections.abc import Callable

import numpy as np

from ..checks import Array, onto_triangle

WEAKEST_JUMP = 1e-5

_FIRST_INTERVALS = 256
# Off the middle, so that two equal jumps do not pass for a straight line.
_SPLIT = 0.4581
# These are relative to the domain: the width at which a search ends, and where the sides are read.
_NARROWEST, _ASIDE = 1e-8, 2e-8
_NOISE, _MASS_NOISE = 3e-7, 1e-11
# Where rounding passes for hidden mass, this keeps the search from doubling without end.
_MOST_PULSES = 256
# The rows of a probe.
_X, _STATE, _HEIGHTS = 0, slice(1, 3), slice(3, 5)


def find_jumps(
    states_at: Callable[[Array], Array],
    heights_at: Callable[[Array], Array],
    domain: tuple[float, float],
    is_ring: bool,
    likely: Array,
) -> list[tuple[float, Array, Array]]:
    """Each jump's position, and the states on its left and right, in order of x.

    The search begins on an even grid, and at the `likely` places.
    """
    left, right = domain
    length = right - left
    # On a ring the search begins a little way in, since a jump may stand on the seam.
    x = np.linspace(left, right, _FIRST_INTERVALS + 1)
    x += is_ring * length * _SPLIT / _FIRST_INTERVALS
    likely = x[0] + (likely - x[0]) % length if is_ring else likely
    x = np.union1d(x, likely[(x[0] < likely) & (likely < x[-1])])
    found = _steep_places(lambda x: np.vstack([x, states_at(x), heights_at(x)]), x, length)
    if not len(found):
        return []
    clusters = np.split(found, np.flatnonzero(np.diff(found) > 4 * _ASIDE * length) + 1)
    ends = np.array([cluster[[0, -1]] for cluster in clusters])
    near, far = (
        states_at((ends + aside * length * np.array([-1, 1])).ravel()).reshape(2, -1, 2)
        for aside in (_ASIDE, 16 * _ASIDE)
    )
    # A steep slope shrinks when it is looked at more closely, and a jump does not.
    sizes = [np.abs(np.diff(sides)).max(axis=(0, 2)) for sides in (near, far)]
    positions = ends.mean(axis=1)
    if is_ring:
        positions = left + np.maximum(
            (positions - left + _ASIDE * length) % length - _ASIDE * length, 0
        )
    near = _onto_edges(near)
    return [
        (positions[k], *near[:, k].T)
        for k in positions.argsort()
        if sizes[0][k] > 0.6 * sizes[1][k]
    ]


def _steep_places(probe: Callable[[Array], Array], x: Array, length: float) -> Array:
    """The middles of the narrowest intervals over which the state changes."""
    columns, found = probe(x), []
    start, stop = columns[:, :-1], columns[:, 1:]
    while start.size:
        is_narrow = stop[_X] - start[_X] <= _NARROWEST * length
        is_steep = np.abs(stop - start)[_STATE].max(axis=0) > WEAKEST_JUMP / 2
        found.append((start + stop)[_X, is_narrow & is_steep] / 2)
        start, stop = start[:, ~is_narrow], stop[:, ~is_narrow]
        if not start.size:
            break
        change = stop - start
        middle = probe(start[_X] + _SPLIT * change[_X])
        kept = np.abs(middle - start - _SPLIT * change)[_STATE].max(axis=0) > WEAKEST_JUMP / 4
        # A pulse between the probes shows only as mass that they do not account for.
        hidden = np.abs(change[_HEIGHTS] - change[_X] * (start + stop)[_STATE] / 2).max(axis=0)
        hidden *= ~kept & (hidden > WEAKEST_JUMP * change[_X] + _MASS_NOISE * length)
        kept[hidden.argsort()[::-1][: min(np.count_nonzero(hidden), _MOST_PULSES)]] = True
        start, middle, stop = start[:, kept], middle[:, kept], stop[:, kept]
        start, stop = np.hstack([start, middle]), np.hstack([middle, stop])
    return np.sort(np.concatenate(found))


def _onto_edges(rho: Array) -> Array:
    """A trace that is only noise would put waves of its own into a Riemann problem."""
    white, black = np.where(rho < _NOISE, 0.0, rho)
    is_full = 1 - white - black < _NOISE
    white = np.where(is_full & (black == 0), 1.0, white)
    return onto_triangle(np.array([white, np.where(is_full, 1 - white, black)]))
