"""MUSCL–Hancock (van Leer, 1984): second order in one stage.

A cell u has the faces u ± r, where its *rise* r is half its limited slope. Each face is moved half
a step on, to u ± r − (dt/dx)·A·r with the Jacobian A, and the exact flux is taken between them.
Both faces of an interface use A at the mean of its two cells. In a shock that has about the shock's
own speed, which keeps it sharper than the cells' own Jacobians would.
"""

from typing import Any

import numpy as np

from _fvsupport.jit import pointwise, spliced, subroutine
from riemann_exact.arithmetic import fma, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import current_slopes, level_line
from riemann_exact.textbook import mean_of_roots, root

from .blending import blend
from .boxes import Pair, nearest_in_triangle, pair_at
from .exact_fluxes import exact_fluxes, textbook_roots, upwind_rows
from .integrators import MIDPOINT
from .limiters import Limiter
from .regimes import GENTLE, TEXTBOOK, next_work
from .scheme import Scheme, Stage
from .slopes import Loop, for_each_limiter, limited_rises
from .survey import STIFFEST, settle_regimes, survey
from .window import (
    CELL_WHITE,
    FACES,
    HALF_GAPS,
    JACOBIANS,
    LEFT_STATE,
    RIGHT_STATE,
    RISES,
    ROW,
    SURVEYED,
    Setup,
    Step,
    Window,
)

# A divides by the gap g between the two roots for p or q, which is 0 at the inner end of a singular
# segment. As a divisor, g/2 is kept above this.
_LEAST_HALF_GAP = 5e-8
# In a stretch that is GENTLE as well as TEXTBOOK, `_move_upwind_faces` has found p and q.
_ROOTED_FACES = FACES._replace(rooted=GENTLE)


@pointwise
def _half_gap(alpha: float, w: Any, b: Any) -> Any:
    """g_α/2 by the quadratic formula, whose accuracy is enough for a predictor."""
    mean = mean_of_roots(alpha, w, b)
    return np.sqrt(larger(fma(mean, mean, -alpha * w), 0.0))


@pointwise
def _jacobian(setup: Setup, state: Pair, half_gaps: Any, ratio: float) -> tuple[Pair, Pair]:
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
def _moved(face: Pair, rise: Pair, jacobian: tuple[Pair, Pair]) -> Pair:
    """A face half a step on."""
    white, black = jacobian
    w = fma(-white.w, rise.w, fma(-white.b, rise.b, face.w))
    return Pair(w, fma(-black.w, rise.w, fma(-black.b, rise.b, face.b)))


@pointwise
def _moved_with_care(face: Pair, rise: Pair, jacobian: tuple[Pair, Pair]) -> Pair:
    """`_moved`, but by at most STIFFEST rises, as where A is moderate, and within the triangle."""
    (w, b), most = _moved(face, rise, jacobian), STIFFEST * (abs(rise.w) + abs(rise.b))
    w = larger(smaller(w, face.w + most), face.w - most)
    return nearest_in_triangle(w, larger(smaller(b, face.b + most), face.b - most))


def hancock_faces(stage: Stage) -> tuple[Array, Array]:
    """The states left and right of each interface half a step on, in NumPy."""
    cells, rises = limited_rises(stage)
    w, b = (cells[:, :-1] + cells[:, 1:]) / 2
    half_gaps = _half_gap(stage.setup.alpha, w, b), _half_gap(stage.setup.beta, b, w)
    jacobian = _jacobian(stage.setup, Pair(w, b), half_gaps, stage.ratio)
    left, right = (
        _moved_with_care(Pair(*(cells + sign * rise)[:, part]), Pair(*rise[:, part]), jacobian)
        for sign, rise, part in ((1, rises[-1], np.s_[:-1]), (-1, rises[0], np.s_[1:]))
    )
    return np.array(left), np.array(right)


@spliced
def hancock(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of a whole step."""
    if step.in_round == 0:
        survey(window, n, setup, step)
    start = 0
    while start <= n:
        surveyed, stop, end = next_work(window, SURVEYED, start, n + 1)
        _prepare(window, start, stop, n, setup)
        _find_jacobians(window, start, stop, setup, step.ratio)
        if surveyed & GENTLE and surveyed & TEXTBOOK:
            _move_upwind_faces(window, start, stop, surveyed, setup)
        else:
            _move_all_faces(window, start, stop)
        start = end
    settle_regimes(window, FACES, 0, n + 1, setup)
    exact_fluxes(window, _ROOTED_FACES, 0, n + 1, setup)
    blend(window, n, setup, step.ratio)


@subroutine
def _prepare(window: Window, start: int, stop: int, n: int, setup: Setup) -> None:
    """The gaps at these interfaces, and the rises of the cells beside them."""
    # One more cell would do, but four keep the vectors aligned.
    _rises_and_gaps(setup.limiter, window, start - 4, stop, setup.alpha, setup.beta)
    # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
    for i in (-1, 0, n - 1, n):
        window[RISES + i] = window[RISES + ROW + i] = 0.0


@for_each_limiter
def _rises_and_gaps(limiter: Limiter) -> Loop:
    # One loop on purpose: the processor does the limiter's arithmetic while it waits for the roots.
    def rises_and_gaps(window: Window, start: int, stop: int, alpha: float, beta: float) -> None:
        for i in range(start, stop):
            before, cell = pair_at(window, CELL_WHITE + i - 1), pair_at(window, CELL_WHITE + i)
            after, (w, b) = pair_at(window, CELL_WHITE + i + 1), _mean(before, cell)
            window[RISES + i] = 0.5 * limiter(cell.w - before.w, after.w - cell.w)
            window[RISES + ROW + i] = 0.5 * limiter(cell.b - before.b, after.b - cell.b)
            window[HALF_GAPS + i] = _half_gap(alpha, w, b)
            window[HALF_GAPS + ROW + i] = _half_gap(beta, b, w)

    return rises_and_gaps


@pointwise
def _mean(before: Pair, after: Pair) -> Pair:
    return Pair(0.5 * (before.w + after.w), 0.5 * (before.b + after.b))


@subroutine
def _find_jacobians(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    for i in range(start, stop):
        state = _mean(pair_at(window, CELL_WHITE + i - 1), pair_at(window, CELL_WHITE + i))
        white, black = _jacobian(setup, state, pair_at(window, HALF_GAPS + i), ratio)
        window[JACOBIANS + i], window[JACOBIANS + ROW + i] = white
        window[JACOBIANS + 2 * ROW + i], window[JACOBIANS + 3 * ROW + i] = black


@pointwise
def _face(window: Window, row: int, i: int) -> tuple[Pair, Pair, tuple[Pair, Pair]]:
    """The arguments of `_moved` for the LEFT_STATE or RIGHT_STATE of interface `i`."""
    cell, sign = i - (row == LEFT_STATE), 1.0 if row == LEFT_STATE else -1.0
    (w, b), rise = pair_at(window, CELL_WHITE + cell), pair_at(window, RISES + cell)
    jacobian = pair_at(window, JACOBIANS + i), pair_at(window, JACOBIANS + 2 * ROW + i)
    return Pair(fma(sign, rise.w, w), fma(sign, rise.b, b)), rise, jacobian


@subroutine
def _move_all_faces(window: Window, start: int, stop: int) -> None:
    for i in range(start, stop):
        left = _moved_with_care(*_face(window, LEFT_STATE, i))
        right = _moved_with_care(*_face(window, RIGHT_STATE, i))
        window[LEFT_STATE + i], window[LEFT_STATE + ROW + i] = left
        window[RIGHT_STATE + i], window[RIGHT_STATE + ROW + i] = right


@subroutine
def _move_upwind_faces(window: Window, start: int, stop: int, regime: int, setup: Setup) -> None:
    """Move only the faces that this regime's flux reads, and find the p and q that it needs.

    The square roots keep the processor waiting, so in their loop the moves cost nothing.
    """
    p_row, q_row = upwind_rows(FACES, regime)
    if p_row == q_row:
        for i in range(start, stop):
            w, b = _moved(*_face(window, p_row, i))
            window[p_row + i], window[p_row + ROW + i] = w, b
            textbook_roots(window, p_row + i, p_row + i, setup.alpha, setup.beta)
    else:
        for i in range(start, stop):
            left = _moved(*_face(window, LEFT_STATE, i))
            right = _moved(*_face(window, RIGHT_STATE, i))
            window[RIGHT_STATE + 2 * ROW + i] = root(setup.alpha, right.w, right.b)
            window[LEFT_STATE + 3 * ROW + i] = root(setup.beta, left.b, left.w)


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
    reach=3,  # two cells for the fluxes, and one more for the blending
    takes_limiter=True,
    is_blended=True,
)
