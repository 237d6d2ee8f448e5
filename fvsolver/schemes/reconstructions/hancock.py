"""MUSCL–Hancock (van Leer, 1984): second order in one stage.

A cell u has the faces u ± r, where its *rise* r is half its limited slope. Each face is moved half
a step on, to u ± r − (dt/dx)·A·r with the Jacobian A, and the exact flux is taken between them.
Both faces of an interface use A at the mean of its two cells. In a shock that has about the shock's
own speed, which keeps it sharper than the cells' own Jacobians would.
"""

from typing import Any

import numpy as np

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import fma, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import current_slopes, level_line
from riemann_exact.textbook import mean_of_roots

from ..invariant_region import Pair, nearest_in_triangle
from ..plan import Setup
from ..scheme import Stage
from .muscl import limited_half_slopes

#: Where no entry of A, times dt/dx, is larger than this, A counts as moderate.
STIFFEST = 4.0
# A divides by the gap g between the two roots for p or q, which is 0 at the inner end of a singular
# segment. As a divisor, g/2 is kept above this.
_LEAST_HALF_GAP = 5e-8


def hancock_faces(stage: Stage) -> tuple[Array, Array]:
    """The states left and right of each interface half a step on, in NumPy."""
    cells, half_slopes = limited_half_slopes(stage)
    w, b = (cells[:, :-1] + cells[:, 1:]) / 2
    half_gaps = half_gap(stage.setup.alpha, w, b), half_gap(stage.setup.beta, b, w)
    jacobian = scaled_jacobian(stage.setup, Pair(w, b), half_gaps, stage.ratio)
    left, right = (
        moved_with_care(
            Pair(*(cells + sign * half_slope)[:, part]), Pair(*half_slope[:, part]), jacobian
        )
        for sign, half_slope, part in (
            (1, half_slopes[-1], np.s_[:-1]),
            (-1, half_slopes[0], np.s_[1:]),
        )
    )
    return np.array(left), np.array(right)


@pointwise
def half_gap(alpha: float, w: Any, b: Any) -> Any:
    """g_α/2 by the quadratic formula, whose accuracy is enough for a predictor."""
    mean = mean_of_roots(alpha, w, b)
    return np.sqrt(larger(fma(mean, mean, -alpha * w), 0.0))


@pointwise
def scaled_jacobian(setup: Setup, state: Pair, half_gaps: Any, ratio: float) -> tuple[Pair, Pair]:
    """The rows of ratio·A, for the currents J of white and of black.

    A = (p − q)·I + ∂J/∂p·∇p + ∂J/∂q·∇q, where ∇p is `level_line`'s (c_w, c_b) over g_α.
    """
    (w, b), (for_p, for_q) = state, half_gaps
    p, q = mean_of_roots(setup.alpha, w, b) - for_p, mean_of_roots(setup.beta, b, w) - for_q
    for_p = larger(for_p, _LEAST_HALF_GAP * min(setup.alpha, 1.0))
    for_q = larger(for_q, _LEAST_HALF_GAP * min(setup.beta, 1.0))
    both, drift = 0.5 * ratio / (for_p * for_q), ratio * (p - q)
    per_g_alpha, per_g_beta = both * for_q, both * for_p
    _, p_w, p_b = level_line(setup.alpha, p)
    _, q_b, q_w = level_line(setup.beta, q)
    white_p, black_p = current_slopes(w, b, p, q)
    black_q, white_q = current_slopes(b, w, q, p)
    white_p, black_p = white_p * per_g_alpha, black_p * per_g_alpha
    white_q, black_q = white_q * per_g_beta, black_q * per_g_beta
    return (
        Pair(fma(white_p, p_w, fma(-white_q, q_w, drift)), fma(white_p, p_b, -white_q * q_b)),
        Pair(fma(black_p, p_w, -black_q * q_w), fma(black_p, p_b, fma(-black_q, q_b, drift))),
    )


@pointwise
def moved(face: Pair, half_slope: Pair, jacobian: tuple[Pair, Pair]) -> Pair:
    """A face half a step on."""
    white, black = jacobian
    w = fma(-white.w, half_slope.w, fma(-white.b, half_slope.b, face.w))
    return Pair(w, fma(-black.w, half_slope.w, fma(-black.b, half_slope.b, face.b)))


@pointwise
def moved_with_care(face: Pair, half_slope: Pair, jacobian: tuple[Pair, Pair]) -> Pair:
    """`moved`, but by at most STIFFEST rises, as where A is moderate, and within the triangle."""
    (w, b), most = (
        moved(face, half_slope, jacobian),
        STIFFEST * (abs(half_slope.w) + abs(half_slope.b)),
    )
    w = larger(smaller(w, face.w + most), face.w - most)
    return nearest_in_triangle(w, larger(smaller(b, face.b + most), face.b - most))
