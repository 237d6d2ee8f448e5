"""The kernel of MUSCL–Hancock. `reconstructions.hancock` says what it computes.

The faces are found as p and q, which is what the exact flux needs. So away from the singular
segments a step takes its square roots once, as Godunov's does. Where the waves have known
directions, it traces only the p and the q that come from upwind.
"""

from _fvsupport.jit import pointwise, subroutine
from riemann_exact import textbook
from riemann_exact.formulas import State, currents
from riemann_exact.invariant_region import NO_EDGE

from ..limiters import Limiter, with_limiter
from ..plan import Setup
from ..reconstructions.hancock import (
    courant_numbers,
    edge_courant_number,
    is_distinct,
    moved,
    state_of,
    traced,
    with_invariants,
)
from .blending import blend
from .exact_fluxes import exact_fluxes, resolved_fluxes
from .godunov import where_textbook
from .regimes import DISTINCT, GENTLE, LEFTWARDS, RIGHTWARDS, TEXTBOOK, chunks_of, next_work
from .stages import update_cell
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
    SLOPE_FACTOR,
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
# So many interfaces go through all the loops of `_any_fluxes` together, and stay in the cache.
_BLOCK = 512
#: For p and for q, the right (1) or the left (−1) of a cell.
Sides = tuple[int, int]


@subroutine
def hancock(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of a whole step."""
    if step.in_round == 0:
        find_troubled_cells(window, n, setup, step)
        for i in range(n):
            window[SLOPE_FACTOR + i] = 0.5
        # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
        for i in (-1, 0, n - 1, n):
            window[SLOPE_FACTOR + i] = 0.0
    set_pair(window, CELL_WHITE - 2, pair_at(window, CELL_WHITE - 1))
    # _STENCIL skips two cells, which two more interfaces make up for, however short the last chunk.
    repeat(window, CELL_WHITE, n + 1, n + 4)
    settle_regimes(window, _STENCIL, 0, n + 3, setup)
    is_prepared, start = step.in_round > 0 and step.ratio == setup.ratio, 0
    this_step = Setup(setup.alpha, setup.beta, step.ratio, *setup[3:])  # with its own dt/dx
    while start <= n:
        regime, stop, end = next_work(window, REGIME, start, n + 1)
        if not regime & DISTINCT or setup.edge.missing != NO_EDGE:
            for first in range(start, stop, _BLOCK):
                _any_fluxes(window, first, min(first + _BLOCK, stop), n, setup, step.ratio)
            for k in chunks_of(start, stop):  # `_any_fluxes` may overwrite what `blend` needs
                window[REGIME + k] = regime
        else:
            # Two more cells at each end would do, but eight fill a vector.
            if not regime & TEXTBOOK:
                for i in range(start - 8, stop + 8):
                    w, b = pair_at(window, CELL_WHITE + i)
                    _note_waves(window, i, with_invariants(setup, w, b), this_step)
            elif is_prepared and regime & GENTLE and stop > start + 1:
                for edge in (start, stop):  # where `_any_fluxes` may have been, four cells deep
                    _update_with_waves(window, edge - 4, edge + 4, this_step, 0.0)
            else:
                _update_with_waves(window, start - 8, stop + 8, this_step, 0.0)
            _upwind_fluxes(window, start, stop, regime, setup)
        repeat(window, FLUX_WHITE, stop, end)
        start = end
    blend(window, n, setup, step.ratio, True)


@subroutine
def _update_with_waves(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    """Update these cells by `ratio`, and note their waves for the next step, that of `setup`."""
    alpha, beta = setup.alpha, setup.beta
    for i in range(start, stop):
        update_cell(window, i, ratio)
        w, b = pair_at(window, CELL_WHITE + i)
        p, q = textbook.root(alpha, w, b), textbook.root(beta, b, w)
        _note_waves(window, i, textbook.with_gaps(alpha, beta, w, b, p, q), setup)


update_ahead = where_textbook(_update_with_waves)


@pointwise
def _note_waves(window: Window, i: int, cell: State, setup: Setup) -> None:
    """Store p, q and the Courant numbers. These count as positive downwind."""
    for_p, for_q = courant_numbers(setup, cell, setup.ratio)
    set_pair(window, CELL_Z + i, (cell.p, cell.q))
    set_pair(window, COURANT + i, (abs(for_p), abs(for_q)))


@subroutine
def _upwind_fluxes(window: Window, start: int, stop: int, regime: int, setup: Setup) -> None:
    p_side, q_side = 1 if regime & RIGHTWARDS else -1, -1 if regime & LEFTWARDS else 1
    _trace(window, LEFT_STATE, start - 8, stop, (p_side, q_side), setup.limiter)
    ps, qs = LEFT_STATE - (p_side > 0), LEFT_STATE + ROW - (q_side > 0)
    if regime & TEXTBOOK:
        for i in range(start, stop):
            flux = textbook.currents_at(setup.alpha, setup.beta, window[ps + i], window[qs + i])
            set_pair(window, FLUX_WHITE + i, flux)
    else:
        for i in range(start, stop):
            face = state_of(setup, window[ps + i], window[qs + i])
            set_pair(window, FLUX_WHITE + i, currents(*face[:4]))


@subroutine
def _trace(window: Window, to: int, start: int, stop: int, sides: Sides, limiter: int) -> None:
    """Store p and q on these `sides` of each cell, towards which COURANT must count as positive."""
    with_limiter(limiter, _trace_with, window, to, start, stop, sides)


@pointwise
def _trace_with(
    limiter: Limiter, window: Window, to: int, start: int, stop: int, sides: Sides
) -> None:
    for i in range(start, stop):
        p = _face(limiter, window, 0, i, sides[0])
        set_pair(window, to + i, (p, _face(limiter, window, ROW, i, sides[1])))


@pointwise
def _face(limiter: Limiter, window: Window, row: int, i: int, side: int) -> float:
    behind, z, ahead = _around(window, CELL_Z + row + i, side)
    half_slope = window[SLOPE_FACTOR + i] * limiter(z - behind, ahead - z)
    return traced(z, half_slope, abs(z - behind), _around(window, COURANT + row + i, side))


@pointwise
def _around(window: Window, at: int, side: int) -> tuple[float, float, float]:
    return window[at - side], window[at], window[at + side]


@subroutine
def _any_fluxes(window: Window, start: int, stop: int, n: int, setup: Setup, ratio: float) -> None:
    """The fluxes at these interfaces, between whole faces."""
    # Some loops take more cells than are needed, so as to leave no remainder without vectors.
    cells, indistinct = range(max(start - 4, -2), min(stop + 4, n + 2)), 0
    on_edge = setup.edge.missing != NO_EDGE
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
            indistinct += not is_distinct(setup.alpha, setup.beta, cell.p, cell.q)
    if indistinct < len(cells):
        if not on_edge:
            for i in cells:
                cell = state_at(window, CELL_WHITE + i)
                set_pair(window, COURANT + i, courant_numbers(setup, cell, ratio))
        _trace(window, LEFT_STATE + 1, start - 1, stop + 7, (1, 1), setup.limiter)
        for i in cells:
            for_p, for_q = pair_at(window, COURANT + i)
            set_pair(window, COURANT + i, (-for_p, -for_q))
        _trace(window, RIGHT_STATE, start, stop, (-1, -1), setup.limiter)
        for faces in (LEFT_STATE, RIGHT_STATE):
            for i in range(faces + start, faces + (start if on_edge else stop)):
                face = state_of(setup, window[i], window[i + ROW])
                set_state(window, i, face)
                indistinct += not is_distinct(setup.alpha, setup.beta, face.p, face.q)
    if indistinct:
        with_limiter(setup.limiter, _limit_densities, window, start - 8, stop + 8)
        _move(window, start - 1, stop + 7, setup, ratio)
    if on_edge or indistinct:
        settle_regimes(window, FACES, start, stop, setup)
        exact_fluxes(window, FACES, start, stop, setup)
    else:
        resolved_fluxes(window, FACES, start, stop, setup.alpha, setup.beta)


@pointwise
def _limit_densities(limiter: Limiter, window: Window, start: int, stop: int) -> None:
    for row in (0, ROW):
        for i in range(start, stop):
            before, own, after = _around(window, CELL_WHITE + row + i, 1)
            slope = limiter(own - before, after - own)
            window[HALF_SLOPES + row + i] = window[SLOPE_FACTOR + i] * slope


@subroutine
def _move(window: Window, start: int, stop: int, setup: Setup, ratio: float) -> None:
    """Find the faces that z cannot describe from slopes of white and black."""
    alpha, beta = setup.alpha, setup.beta
    for i in range(start, stop):
        cell, r = state_at(window, CELL_WHITE + i), pair_at(window, HALF_SLOPES + i)
        in_z = is_distinct(alpha, beta, cell.p, cell.q)
        for at in (CELL_Z + i - 1, CELL_Z + i + 1):
            in_z &= is_distinct(alpha, beta, window[at], window[at + ROW])
        for at, side in ((RIGHT_STATE + i, -1.0), (LEFT_STATE + i + 1, 1.0)):
            face = state_at(window, at)
            if not in_z & is_distinct(alpha, beta, face.p, face.q):
                set_pair(window, at, moved(setup, cell, r, side, ratio))
