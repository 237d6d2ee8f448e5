"""MUSCL–Hancock (van Leer, 1984): second order in one stage.

The faces of a limited linear reconstruction are moved half a step on, and the exact flux is taken
between them. Both faces of an interface move with the Jacobian at the mean of its two cells. In a
shock that has about the shock's own speed, which keeps it sharper than the cells' own Jacobians.
"""

from typing import Any

import numpy as np

from riemann_exact.arithmetic import fma, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import current_slopes, level_line
from riemann_exact.jit import pointwise, subroutine

from .blending import blend
from .boxes import Pair, in_triangle
from .exact_fluxes import FACES, exact_fluxes
from .integrators import MIDPOINT
from .regimes import bound_faces, classify
from .scheme import Scheme, Stage
from .slopes import limited_rises, reconstruct
from .window import CELL_BLACK, CELL_WHITE, LEFT_SIDE, RIGHT_SIDE, ROW, Setup, Step, Window

# The Jacobian is infinite at the inner ends of singular segments. These two keep a face finite.
_LEAST_GAP, _LONGEST_MOVE = 1e-7, 4.0


@pointwise
def _root_and_gap(alpha: float, w: Any, b: Any) -> tuple[Any, Any]:
    """p and g_α by the quadratic formula, whose accuracy is enough for a predictor."""
    mean = fma(0.5 * alpha, w, fma(0.5 * (alpha - 1.0), b, 0.5))
    half_gap = np.sqrt(larger(fma(mean, mean, -alpha * w), 0.0))
    return mean - half_gap, larger(2.0 * half_gap, _LEAST_GAP * min(alpha, 1.0))


@pointwise
def _jacobian(alpha: float, beta: float, w: Any, b: Any) -> tuple[Pair, Pair]:
    """Its rows: the gradients of the currents of white and of black."""
    (p, g_alpha), (q, g_beta) = _root_and_gap(alpha, w, b), _root_and_gap(beta, b, w)
    both = 1.0 / (g_alpha * g_beta)
    _, p_w, p_b = level_line(alpha, p)
    _, q_b, q_w = level_line(beta, q)
    white_p, black_p = current_slopes(w, b, p, q)
    black_q, white_q = current_slopes(b, w, q, p)
    white_p, black_p = white_p * (both * g_beta), black_p * (both * g_beta)
    white_q, black_q = white_q * (both * g_alpha), black_q * (both * g_alpha)
    return (
        Pair(fma(white_p, p_w, fma(-white_q, q_w, p - q)), fma(white_p, p_b, -white_q * q_b)),
        Pair(fma(black_p, p_w, -black_q * q_w), fma(black_p, p_b, fma(-black_q, q_b, p - q))),
    )


@pointwise
def _half_a_step_on(face: Pair, rise: Pair, jacobian: tuple[Pair, Pair], ratio: float) -> Pair:
    white, black = jacobian
    most = _LONGEST_MOVE * (abs(rise.w) + abs(rise.b))
    loss_w = larger(smaller(ratio * fma(white.w, rise.w, white.b * rise.b), most), -most)
    loss_b = larger(smaller(ratio * fma(black.w, rise.w, black.b * rise.b), most), -most)
    return in_triangle(face.w - loss_w, face.b - loss_b)


def hancock_faces(stage: Stage) -> tuple[Array, Array]:
    """The states on the two sides of each interface half a step on, in NumPy."""
    cells, rises = limited_rises(stage)
    mean = (cells[:, :-1] + cells[:, 1:]) / 2
    jacobian = _jacobian(stage.setup.alpha, stage.setup.beta, *mean)
    left, right = (
        _half_a_step_on(Pair(*face[:, part]), Pair(*rises[:, part]), jacobian, stage.ratio)
        for face, part in ((cells + rises, np.s_[:-1]), (cells - rises, np.s_[1:]))
    )
    return np.array(left), np.array(right)


@subroutine
def hancock(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of a whole step."""
    reconstruct(window, n, setup.limiter)
    for i in range(n + 1):
        before = Pair(window[CELL_WHITE + i - 1], window[CELL_BLACK + i - 1])
        after = Pair(window[CELL_WHITE + i], window[CELL_BLACK + i])
        mean = Pair(0.5 * (before.w + after.w), 0.5 * (before.b + after.b))
        jacobian = _jacobian(setup.alpha, setup.beta, mean.w, mean.b)
        face = Pair(window[LEFT_SIDE + i], window[LEFT_SIDE + ROW + i])
        rise = Pair(face.w - before.w, face.b - before.b)
        left = _half_a_step_on(face, rise, jacobian, step.ratio)
        face = Pair(window[RIGHT_SIDE + i], window[RIGHT_SIDE + ROW + i])
        rise = Pair(after.w - face.w, after.b - face.b)
        right = _half_a_step_on(face, rise, jacobian, step.ratio)
        window[LEFT_SIDE + i], window[LEFT_SIDE + ROW + i] = left
        window[RIGHT_SIDE + i], window[RIGHT_SIDE + ROW + i] = right
    bound_faces(window, n)
    classify(window, n, setup.alpha, setup.beta)
    exact_fluxes(window, FACES, n, setup.alpha, setup.beta)
    blend(window, n, setup, step.ratio, 3)


HANCOCK = Scheme(
    name="hancock",
    title="Hancock",
    colour="#54278f",
    marker="D",
    order=2,
    largest_cfl=1.0,
    fluxes=hancock,
    faces=hancock_faces,
    integrator=MIDPOINT,
    reach=3,
    takes_limiter=True,
    is_blended=True,
)
