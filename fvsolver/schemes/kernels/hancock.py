"""The kernel of MUSCL–Hancock. `reconstructions.hancock` says what it computes.

The faces are found as p and q, which is what the exact flux needs. So away from the singular
segments a step takes its square roots once, as Godunov's does. In a calm chunk whose waves have
known directions, it traces only the p and the q that come from upwind.
"""

from _fvsupport.jit import pointwise, subroutine
from riemann_exact import textbook
from riemann_exact.arithmetic import smaller
from riemann_exact.invariant_region import NO_EDGE

from ..limiters import Limiter, with_limiter
from ..plan import Setup
from ..reconstructions.hancock import (
    LEAST_DISTINCT,
    courant_numbers,
    distinctness,
    edge_courant_number,
    moved,
    state_of,
    traced,
    with_invariants,
)
from .blending import blend
from .exact_fluxes import exact_fluxes, resolved_fluxes, textbook_roots
from .godunov import update_ahead
from .regimes import GENTLE, LEFTWARDS, RIGHTWARDS, TEXTBOOK, next_work
from .troubled_cells import find_troubled_cells, settle_regimes
from .window import (
    CELL_WHITE,
    CELL_Z,
    COURANT,
    FACES,
    FLUX_WHITE,
    HALF_SLOPES,
    LEFT_STATE,
    REGIME,
    RIGHT_STATE,
    ROW,
    Neighbours,
    Step,
    Window,
    pair_at,
    repeat,
    set_pair,
    set_state,
    state_at,
)

# A face's p and q lie between those of the cells, so the cells that it reads decide its regime.
_STENCIL = Neighbours(CELL_WHITE - 2, CELL_WHITE + 1, FLUX_WHITE)
# So many interfaces go through all the loops together, and stay in the first-level cache.
_BLOCK = 512


@subroutine
def hancock(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of a whole step."""
    if step.in_round == 0:
        find_troubled_cells(window, n, setup, step)
        update_ahead(window, n, setup, 0.0)  # a step of no length, which only finds p and q
    set_pair(window, CELL_WHITE - 2, pair_at(window, CELL_WHITE - 1))
    set_pair(window, CELL_WHITE + n + 1, pair_at(window, CELL_WHITE + n))
    settle_regimes(window, _STENCIL, 0, n + 1, setup)
    start = 0
    while start <= n:
        regime, stop, end = next_work(window, REGIME, start, n + 1)
        for first in range(start, stop, _BLOCK):
            last = min(first + _BLOCK, stop)
            if regime & TEXTBOOK:
                _upwind_fluxes(window, first, last, n, regime, setup, step.ratio)
            else:
                _any_fluxes(window, first, last, n, setup, step.ratio)
        repeat(window, FLUX_WHITE, stop, end)
        start = end
    blend(window, n, setup, step.ratio, GENTLE)


@subroutine
def _upwind_fluxes(
    window: Window, start: int, stop: int, n: int, regime: int, setup: Setup, ratio: float
) -> None:
    if regime & GENTLE and stop > start + 1:  # only the outermost cells may lack their roots
        for i in (start - 2, start - 1, stop - 1, stop):
            textbook_roots(window, CELL_WHITE + i, CELL_WHITE + i, setup.alpha, setup.beta)
    else:
        for i in _cells_around(start, stop, n):
            textbook_roots(window, CELL_WHITE + i, CELL_WHITE + i, setup.alpha, setup.beta)
    for i in _cells_around(start, stop, n):
        cell = textbook.with_gaps(setup.alpha, setup.beta, *state_at(window, CELL_WHITE + i)[:4])
        set_pair(window, COURANT + i, courant_numbers(setup, cell, ratio))
    _half_slopes(window, CELL_Z, start - 1, stop + 7, n, setup.limiter)
    p_side, q_side = 1 if regime & RIGHTWARDS else -1, -1 if regime & LEFTWARDS else 1
    for i in range(start, stop):
        p = _face(window, i - (p_side > 0), p_side)
        q = _face(window, ROW + i - (q_side > 0), q_side)
        set_pair(window, FLUX_WHITE + i, textbook.currents_at(setup.alpha, setup.beta, p, q))


@subroutine
def _half_slopes(window: Window, rows: int, start: int, stop: int, n: int, limiter: int) -> None:
    """Fill these cells' HALF_SLOPES from two `rows`: of their z, or of their densities."""
    with_limiter(limiter, _limit, window, rows, start, stop)
    # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
    for i in (-1, 0, n - 1, n):
        set_pair(window, HALF_SLOPES + i, (0.0, 0.0))


@pointwise
def _limit(limiter: Limiter, window: Window, rows: int, start: int, stop: int) -> None:
    for row in (0, ROW):
        for i in range(row + start, row + stop):
            own = window[rows + i]
            slope = limiter(own - window[rows + i - 1], window[rows + i + 1] - own)
            window[HALF_SLOPES + i] = 0.5 * slope


@pointwise
def _face(window: Window, cell: int, side: int) -> float:
    """p on the right (1) or the left (−1) `side` of a cell; or q, if ROW is added to `cell`."""
    z, at = window[CELL_Z + cell], COURANT + cell
    courant = side * window[at - side], side * window[at], side * window[at + side]
    return traced(z, side * window[HALF_SLOPES + cell], z - window[CELL_Z + cell - side], courant)


@pointwise
def _cells_around(start: int, stop: int, n: int) -> range:
    """Those that these interfaces read. Three more would do, but eight fill a vector."""
    return range(max(start - 4, -2), min(stop + 4, n + 2))


@subroutine
def _any_fluxes(window: Window, start: int, stop: int, n: int, setup: Setup, ratio: float) -> None:
    """The fluxes at these interfaces, between whole faces."""
    on_edge, cells, indistinct = setup.edge.missing != NO_EDGE, _cells_around(start, stop, n), 0
    if on_edge:
        for i in cells:
            rho = pair_at(window, CELL_WHITE + i)
            courant = edge_courant_number(setup, rho, ratio)
            set_pair(window, CELL_Z + i, rho)
            set_pair(window, COURANT + i, (courant, courant))
    else:
        for i in cells:
            cell = with_invariants(setup, window[CELL_WHITE + i], window[CELL_WHITE + ROW + i])
            set_state(window, CELL_WHITE + i, cell)
            set_pair(window, COURANT + i, courant_numbers(setup, cell, ratio))
            indistinct += not distinctness(setup, cell.p, cell.q) > LEAST_DISTINCT
    # Seven more cells than are needed leave no remainder to be done without vectors.
    if indistinct < len(cells):
        _half_slopes(window, CELL_Z, start - 1, stop + 7, n, setup.limiter)
        for row in (0, ROW):
            for i in range(row + start - 1, row + stop + 7):  # p and q, in the rows of w and b
                window[RIGHT_STATE + i] = _face(window, i, -1)
                window[LEFT_STATE + i + 1] = _face(window, i, 1)
        for faces in (LEFT_STATE, RIGHT_STATE):
            for i in range(faces + start, faces + (start if on_edge else stop)):
                face = state_of(setup, window[i], window[i + ROW])
                set_state(window, i, face)
                indistinct += not distinctness(setup, face.p, face.q) > LEAST_DISTINCT
    if indistinct:
        _half_slopes(window, CELL_WHITE, start - 1, stop + 7, n, setup.limiter)
        _move(window, start - 1, stop + 7, setup, ratio)
    if on_edge or indistinct:
        settle_regimes(window, FACES, start, stop, setup)
        exact_fluxes(window, FACES, start, stop, setup)
    else:
        resolved_fluxes(window, FACES, start, stop, setup.alpha, setup.beta)


@subroutine
def _move(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    """Find the faces that z cannot describe from slopes of white and black."""
    for i in range(start, stop):
        cell, r = state_at(window, CELL_WHITE + i), pair_at(window, HALF_SLOPES + i)
        least = distinctness(setup, cell.p, cell.q)
        for at in (CELL_Z + i - 1, CELL_Z + i + 1):
            least = smaller(least, distinctness(setup, window[at], window[at + ROW]))
        for at, side in ((RIGHT_STATE + i, -1.0), (LEFT_STATE + i + 1, 1.0)):
            face = state_at(window, at)
            if not smaller(distinctness(setup, face.p, face.q), least) > LEAST_DISTINCT:
                set_pair(window, at, moved(setup, cell, r, side, ratio))
