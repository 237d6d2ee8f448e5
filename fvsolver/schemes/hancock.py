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
# Four rows of the cells' State, which nothing needs before the blending.
_KEPT = CELL_WHITE + 2 * ROW


@pointwise
def _root_and_gap(alpha: float, w: Any, b: Any) -> tuple[Any, Any]:
    """p and g_α by the quadratic formula, whose accuracy is enough for a predictor."""
    mean = fma(0.5 * alpha, w, fma(0.5 * (alpha - 1.0), b, 0.5))
    half_gap = np.sqrt(larger(fma(mean, mean, -alpha * w), 0.0))
    return mean - half_gap, larger(2.0 * half_gap, _LEAST_GAP * min(alpha, 1.0))


@pointwise
def _roots(alpha: float, beta: float, w: Any, b: Any) -> tuple[Any, ...]:
    """p, q, 1/g_α and 1/g_β."""
    (p, g_alpha), (q, g_beta) = _root_and_gap(alpha, w, b), _root_and_gap(beta, b, w)
    both = 1.0 / (g_alpha * g_beta)
    return p, q, both * g_beta, both * g_alpha


@pointwise
def _jacobian(alpha: float, beta: float, w: Any, b: Any, roots: Any) -> tuple[Pair, Pair]:
    """Its rows: the gradients of the currents of white and of black."""
    p, q, per_g_alpha, per_g_beta = roots
    _, p_w, p_b = level_line(alpha, p)
    _, q_b, q_w = level_line(beta, q)
    white_p, black_p = current_slopes(w, b, p, q)
    black_q, white_q = current_slopes(b, w, q, p)
    white_p, black_p = white_p * per_g_alpha, black_p * per_g_alpha
    white_q, black_q = white_q * per_g_beta, black_q * per_g_beta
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
    at_mean = stage.setup.alpha, stage.setup.beta, mean[0], mean[1]
    jacobian = _jacobian(*at_mean, _roots(*at_mean))
    left, right = (
        _half_a_step_on(Pair(*face[:, part]), Pair(*rises[:, part]), jacobian, stage.ratio)
        for face, part in ((cells + rises, np.s_[:-1]), (cells - rises, np.s_[1:]))
    )
    return np.array(left), np.array(right)


@subroutine
def hancock(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of a whole step."""
    reconstruct(window, n, setup.limiter)
    # Short loops, because one long chain through a square root and a division would stall.
    for i in range(n + 1):
        w, b = _mean(window, i)
        _keep(window, i, _roots(setup.alpha, setup.beta, w, b))
    for i in range(n + 1):
        w, b = _mean(window, i)
        white, black = _jacobian(setup.alpha, setup.beta, w, b, _kept(window, i))
        _keep(window, i, (white.w, white.b, black.w, black.b))
    _move_faces(window, n, LEFT_SIDE, CELL_WHITE - 1, step.ratio)
    _move_faces(window, n, RIGHT_SIDE, CELL_WHITE, -step.ratio)
    bound_faces(window, n)
    classify(window, n, setup.alpha, setup.beta)
    exact_fluxes(window, FACES, n, setup.alpha, setup.beta)
    blend(window, n, setup, step.ratio, 3)


@pointwise
def _mean(window: Window, i: int) -> tuple[float, float]:
    white, black = CELL_WHITE + i, CELL_BLACK + i
    return 0.5 * (window[white - 1] + window[white]), 0.5 * (window[black - 1] + window[black])


@pointwise
def _keep(window: Window, i: int, values: tuple[float, ...]) -> None:
    for row in range(4):
        window[_KEPT + row * ROW + i] = values[row]


@pointwise
def _kept(window: Window, i: int) -> tuple[float, ...]:
    at = _KEPT + i
    return window[at], window[at + ROW], window[at + 2 * ROW], window[at + 3 * ROW]


@pointwise
def _move_faces(window: Window, n: int, faces: int, cells: int, ratio: float) -> None:
    """For the faces on the left of their cells, `ratio` is negated, as their rises are."""
    for i in range(n + 1):
        face, kept = Pair(window[faces + i], window[faces + ROW + i]), _kept(window, i)
        rise = Pair(face.w - window[cells + i], face.b - window[cells + ROW + i])
        jacobian = Pair(kept[0], kept[1]), Pair(kept[2], kept[3])
        window[faces + i], window[faces + ROW + i] = _half_a_step_on(face, rise, jacobian, ratio)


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
