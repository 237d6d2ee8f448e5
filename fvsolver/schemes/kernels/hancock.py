"""The kernel of MUSCL–Hancock. `reconstructions.hancock` says what it computes."""

from _fvsupport.jit import inlined, pointwise, subroutine
from riemann_exact.arithmetic import fma
from riemann_exact.textbook import root

from ..invariant_region import Pair
from ..limiters import Limiter
from ..plan import Setup
from ..reconstructions.hancock import half_gap, moved, moved_with_care, scaled_jacobian
from .blending import blend
from .exact_fluxes import exact_fluxes, textbook_roots, upwind_rows
from .regimes import GENTLE, TEXTBOOK, next_work
from .slopes import Loop, for_each_limiter
from .troubled_cells import find_troubled_cells, settle_regimes
from .window import (
    CALM_REGIME,
    CELL_WHITE,
    FACES,
    HALF_GAPS,
    HALF_SLOPES,
    JACOBIANS,
    LEFT_STATE,
    RIGHT_STATE,
    ROW,
    Step,
    Window,
    pair_at,
)

# In a stretch that is GENTLE as well as TEXTBOOK, `_move_upwind_faces` has found p and q.
_ROOTED_FACES = FACES._replace(rooted=GENTLE)


@inlined
def hancock(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of a whole step."""
    if step.in_round == 0:
        find_troubled_cells(window, n, setup, step)
    start = 0
    while start <= n:
        calm_regime, stop, end = next_work(window, CALM_REGIME, start, n + 1)
        _prepare(window, start, stop, n, setup)
        _find_jacobians(window, start, stop, setup, step.ratio)
        if calm_regime & GENTLE and calm_regime & TEXTBOOK:
            _move_upwind_faces(window, start, stop, calm_regime, setup)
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
    _half_slopes_and_gaps(setup.limiter, window, start - 4, stop, setup.alpha, setup.beta)
    # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
    for i in (-1, 0, n - 1, n):
        window[HALF_SLOPES + i] = window[HALF_SLOPES + ROW + i] = 0.0


@for_each_limiter
def _half_slopes_and_gaps(limiter: Limiter) -> Loop:
    # One loop on purpose: the processor does the limiter's arithmetic while it waits for the roots.
    def half_slopes_and_gaps(
        window: Window, start: int, stop: int, alpha: float, beta: float
    ) -> None:
        for i in range(start, stop):
            before, cell = pair_at(window, CELL_WHITE + i - 1), pair_at(window, CELL_WHITE + i)
            after, (w, b) = pair_at(window, CELL_WHITE + i + 1), _mean(before, cell)
            window[HALF_SLOPES + i] = 0.5 * limiter(cell.w - before.w, after.w - cell.w)
            window[HALF_SLOPES + ROW + i] = 0.5 * limiter(cell.b - before.b, after.b - cell.b)
            window[HALF_GAPS + i] = half_gap(alpha, w, b)
            window[HALF_GAPS + ROW + i] = half_gap(beta, b, w)

    return half_slopes_and_gaps


@pointwise
def _mean(before: Pair, after: Pair) -> Pair:
    return Pair(0.5 * (before.w + after.w), 0.5 * (before.b + after.b))


@subroutine
def _find_jacobians(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    for i in range(start, stop):
        state = _mean(pair_at(window, CELL_WHITE + i - 1), pair_at(window, CELL_WHITE + i))
        white, black = scaled_jacobian(setup, state, pair_at(window, HALF_GAPS + i), ratio)
        window[JACOBIANS + i], window[JACOBIANS + ROW + i] = white
        window[JACOBIANS + 2 * ROW + i], window[JACOBIANS + 3 * ROW + i] = black


@pointwise
def _face(window: Window, row: int, i: int) -> tuple[Pair, Pair, tuple[Pair, Pair]]:
    """The arguments of `moved` for the LEFT_STATE or RIGHT_STATE of interface `i`."""
    cell, sign = i - (row == LEFT_STATE), 1.0 if row == LEFT_STATE else -1.0
    (w, b), half_slope = pair_at(window, CELL_WHITE + cell), pair_at(window, HALF_SLOPES + cell)
    jacobian = pair_at(window, JACOBIANS + i), pair_at(window, JACOBIANS + 2 * ROW + i)
    return Pair(fma(sign, half_slope.w, w), fma(sign, half_slope.b, b)), half_slope, jacobian


@subroutine
def _move_all_faces(window: Window, start: int, stop: int) -> None:
    for i in range(start, stop):
        left = moved_with_care(*_face(window, LEFT_STATE, i))
        right = moved_with_care(*_face(window, RIGHT_STATE, i))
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
            w, b = moved(*_face(window, p_row, i))
            window[p_row + i], window[p_row + ROW + i] = w, b
            textbook_roots(window, p_row + i, p_row + i, setup.alpha, setup.beta)
    else:
        for i in range(start, stop):
            left = moved(*_face(window, LEFT_STATE, i))
            right = moved(*_face(window, RIGHT_STATE, i))
            window[RIGHT_STATE + 2 * ROW + i] = root(setup.alpha, right.w, right.b)
            window[LEFT_STATE + 3 * ROW + i] = root(setup.beta, left.b, left.w)
