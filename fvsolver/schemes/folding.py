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

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import TINY

from .invariant_region import Pair, nearest_in_triangle

# A face may be this far outside, as any scheme's cells may, and be left as it is.
ROUNDING = 1e-14


@pointwise
def outside(face: Pair) -> Any:
    return larger(larger(-face.w, -face.b), (face.w + face.b) - 1.0)


@pointwise
def reflected(face: Pair, common: Any) -> tuple[Pair, Pair]:
    """(c, 2c − u) for the face u, as if u were only the distance `common` outside.

    For c, set any negative one of w, b and 1 − w − b to zero, and scale the three to a sum of 1.
    Unlike the nearest state, that has the reflection inside even at a corner, unless the run is
    blowing up.
    """
    w, b = larger(face.w, 0.0), larger(face.b, 0.0)
    total = (w + b) + larger(1.0 - (face.w + face.b), 0.0)
    w, b, share = w / total, b / total, common / larger(outside(face), TINY)
    return Pair(w, b), nearest_in_triangle(w + share * (w - face.w), b + share * (b - face.b))


@pointwise
def common_excess(left: Pair, right: Pair) -> Any:
    return larger(smaller(outside(left), outside(right)), 0.0)


def continued_flux(flux: Callable[[Array, Array], Array], left: Array, right: Array) -> Array:
    """`flux` between any faces, in NumPy. It is only given states in the triangle."""
    faces = Pair(*left), Pair(*right)
    if max(outside(face).max() for face in faces) <= ROUNDING:
        return flux(left, right)
    common = common_excess(*faces)
    on_edge, inside = np.stack([reflected(face, common) for face in faces], axis=1)
    return 2 * flux(*on_edge) - flux(*inside) if common.any() else flux(*on_edge)
