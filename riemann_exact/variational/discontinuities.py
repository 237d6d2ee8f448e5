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
_NOISE = 3e-7


def find_jumps(
    states_at: Callable[[Array], Array], domain: tuple[float, float], is_ring: bool
) -> list[tuple[float, Array, Array]]:
    """Each jump's position, and the states on its left and right, in order of x."""
    left, right = domain
    length = right - left
    # On a ring the search begins a little way in, since a jump may stand on the seam.
    x = (
        np.linspace(left, right, _FIRST_INTERVALS + 1)
        + is_ring * length * _SPLIT / _FIRST_INTERVALS
    )
    rho = states_at(x)
    start, stop, before, after = x[:-1], x[1:], rho[:, :-1], rho[:, 1:]
    while len(start) and (stop - start).max() > _NARROWEST * length:
        middle = start + _SPLIT * (stop - start)
        between = states_at(middle)
        is_bent = (
            np.abs(between - before - _SPLIT * (after - before)).max(axis=0) > WEAKEST_JUMP / 4
        )
        kept = np.tile(is_bent, 2)
        start, stop = np.append(start, middle)[kept], np.append(middle, stop)[kept]
        before, after = np.hstack([before, between])[:, kept], np.hstack([between, after])[:, kept]
    found = np.sort(((start + stop) / 2)[np.abs(after - before).max(axis=0) > WEAKEST_JUMP / 2])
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


def _onto_edges(rho: Array) -> Array:
    """A trace that is only noise would put waves of its own into a Riemann problem."""
    white, black = np.where(rho < _NOISE, 0.0, rho)
    is_full = 1 - white - black < _NOISE
    white = np.where(is_full & (black == 0), 1.0, white)
    return onto_triangle(np.array([white, np.where(is_full, 1 - white, black)]))
