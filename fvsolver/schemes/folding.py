"""The flux between faces that are just outside the triangle.

Where smooth data touch an edge, the stages of a Runge–Kutta step pass beyond it by about dt².
Clipping a face u to c on the edge would change the flux by as much, and cost the order. So the flux
is continued through the reflection of u, which is inside: F(u) = 2F(c) − F(2c − u), to O(dt⁴).

    outside   u ────── c ────── 2c − u   inside

In smooth flow both faces of an interface are about equally far outside, so only the distance that
they have in common is reflected. One face alone is an overshoot at a jump, and is just clipped.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import greatest, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.flux import exact_flux
from riemann_exact.formulas import TINY, resolve

from .boxes import Pair, nearest_in_triangle, pair_at
from .regimes import chunks_of
from .window import (
    CHUNK,
    FLUX_BLACK,
    FLUX_WHITE,
    FOLDED,
    LEFT_STATE,
    RIGHT_STATE,
    ROW,
    Setup,
    Window,
)

# A face may be this far outside, as any scheme's cells may, and be left as it is.
_ROUNDING = 1e-14
# FOLDED lists the interfaces with both faces outside. These rows have their F(2c − u).
_REFLECTED_WHITE, _REFLECTED_BLACK = FOLDED + ROW, FOLDED + 2 * ROW


@pointwise
def _outside(face: Pair) -> Any:
    return larger(larger(-face.w, -face.b), (face.w + face.b) - 1.0)


@pointwise
def _reflected(face: Pair, common: Any) -> tuple[Pair, Pair]:
    """(c, 2c − u) for the face u, as if u were only the distance `common` outside.

    For c, set any negative one of w, b and 1 − w − b to zero, and scale the three to a sum of 1.
    Unlike the nearest state, that has the reflection inside even at a corner, unless the run is
    blowing up.
    """
    w, b = larger(face.w, 0.0), larger(face.b, 0.0)
    total = (w + b) + larger(1.0 - (face.w + face.b), 0.0)
    w, b, share = w / total, b / total, common / larger(_outside(face), TINY)
    return Pair(w, b), nearest_in_triangle(w + share * (w - face.w), b + share * (b - face.b))


@pointwise
def _common_excess(left: Pair, right: Pair) -> Any:
    return larger(smaller(_outside(left), _outside(right)), 0.0)


def continued_flux(flux: Callable[[Array, Array], Array], left: Array, right: Array) -> Array:
    """`flux` between any faces, in NumPy. It is only given states in the triangle."""
    faces = Pair(*left), Pair(*right)
    if max(_outside(face).max() for face in faces) <= _ROUNDING:
        return flux(left, right)
    common = _common_excess(*faces)
    on_edge, reflected = np.stack([_reflected(face, common) for face in faces], axis=1)
    return 2 * flux(*on_edge) - flux(*reflected) if common.any() else flux(*on_edge)


@pointwise
def _outside_at(window: Window, i: int) -> Any:
    left, right = pair_at(window, LEFT_STATE + i), pair_at(window, RIGHT_STATE + i)
    return larger(_outside(left), _outside(right))


@subroutine
def fold_faces(window: Window, start: int, stop: int, count: int, setup: Setup) -> int:
    """Replace faces u that are outside by c. Where both are, add F(2c − u) to the list in FOLDED.

    `count` is the length of that list so far, and the new length is returned.
    """
    alpha, beta = setup.alpha, setup.beta
    for k in chunks_of(start, stop):
        interfaces, furthest = range(max(k * CHUNK, start), min((k + 1) * CHUNK, stop)), 0.0
        for i in interfaces:
            furthest = greatest(furthest, _outside_at(window, i))
        if furthest <= _ROUNDING:
            continue
        for i in interfaces:
            if _outside_at(window, i) <= _ROUNDING:
                continue
            left, right = pair_at(window, LEFT_STATE + i), pair_at(window, RIGHT_STATE + i)
            common = _common_excess(left, right)
            (left, before), (right, after) = _reflected(left, common), _reflected(right, common)
            window[LEFT_STATE + i], window[LEFT_STATE + ROW + i] = left
            window[RIGHT_STATE + i], window[RIGHT_STATE + ROW + i] = right
            if common > _ROUNDING:
                one = resolve(alpha, beta, before.w, before.b)
                other = resolve(alpha, beta, after.w, after.b)
                white, black = exact_flux(alpha, beta, one, other)
                window[_REFLECTED_WHITE + count], window[_REFLECTED_BLACK + count] = white, black
                window[FOLDED + count], count = i, count + 1
    return count


@pointwise
def continue_fluxes(window: Window, count: int) -> None:
    """Make 2F(c) − F(2c − u) of the fluxes F(c) at the interfaces that `fold_faces` has listed."""
    for k in range(count):
        i = int(window[FOLDED + k])
        window[FLUX_WHITE + i] += window[FLUX_WHITE + i] - window[_REFLECTED_WHITE + k]
        window[FLUX_BLACK + i] += window[FLUX_BLACK + i] - window[_REFLECTED_BLACK + k]
