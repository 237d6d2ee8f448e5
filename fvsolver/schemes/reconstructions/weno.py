"""Fifth-order WENO-Z (Borges, Carmona, Costa and Don, 2008), with the classical Runge–Kutta method.

Each density is reconstructed on its own. The four stages' exact fluxes are summed, and that sum is
blended with Godunov's flux where it would leave the invariant region.
"""

from typing import Any

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import fma
from riemann_exact.checks import Array

from ..scheme import Stage

# Only there to avoid 0/0. Its cube must not be subnormal, which is slow.
_FLAT = 1e-40


def weno_faces(stage: Stage) -> tuple[Array, Array]:
    """The states left and right of each interface, in NumPy."""
    count = stage.padded.shape[1] - 4
    at_left, at_right = cell_faces(*(stage.padded[:, k : k + count] for k in range(5)))
    return at_right[:, :-1], at_left[:, 1:]


@pointwise
def cell_faces(a: Any, b: Any, c: Any, d: Any, e: Any) -> tuple[Any, Any]:
    """The values at the left and the right face of the middle one of five cells."""
    # Each of the stencils abc, bcd and cde has a parabola, whose second difference is its bend.
    far_left, left, right, far_right = b - a, c - b, d - c, e - d
    bends, across = (left - far_left, right - left, far_right - right), left + right
    first = _roughness(bends[0], fma(2.0, left, bends[0]))
    second = _roughness(bends[1], across)
    third = _roughness(bends[2], fma(-2.0, right, bends[2]))
    # WENO-Z weighs a stencil by 1 + spread/roughness. Times first·second·third, none divides.
    spread = abs(first - third)
    outer_left = (first + spread) * (second * third)
    centre = (second + spread) * (first * third)
    outer_right = (third + spread) * (first * second)
    # The ideal weights are 1, 6, 3 for the right face and 3, 6, 1 for the left one. A face is the
    # middle stencil's value plus third differences, by which the outer stencils differ from that.
    from_left, from_right = outer_left * (bends[0] - bends[1]), outer_right * (bends[1] - bends[2])
    both, weights = from_left + from_right, fma(6.0, centre, outer_left + outer_right)
    fall = across + left + fma(2.0, both, from_left) / fma(2.0, outer_left, weights)
    half_slope = across + right + fma(2.0, both, from_right) / fma(2.0, outer_right, weights)
    return fma(-1.0 / 6.0, fall, c), fma(1.0 / 6.0, half_slope, c)


@pointwise
def _roughness(bend: Any, slope: Any) -> Any:
    """Four times the smoothness indicator of Jiang and Shu (1996)."""
    return fma(13.0 / 3.0 * bend, bend, fma(slope, slope, _FLAT))
