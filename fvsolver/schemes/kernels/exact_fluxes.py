"""The exact flux through the interfaces of a window, a regime at a time.

Every regime gives what `exact_flux` would, to rounding: it only leaves out tests of known outcome.
"""

import math

from _fvsupport.jit import pointwise, subroutine
from riemann_exact import textbook
from riemann_exact.edges import edge_flux, edge_law
from riemann_exact.flux import branchless_flux, sonic_flux, weak_sonic_flux
from riemann_exact.formulas import currents, currents_at
from riemann_exact.invariant_region import NO_EDGE
from riemann_exact.scarcity import BLACK_ROW, WHITE_ROW

from ..plan import Setup
from .regimes import APART, LEFTWARDS, RIGHTWARDS, TEXTBOOK, next_work
from .window import FANS, REGIME, ROW, SONIC, Neighbours, Window, repeat, resolve_states, state_at

# The first row of FANS lists the sonic interfaces. These hold their z and their fluxes.
_P_LEFT, _Q_LEFT, _P_RIGHT, _Q_RIGHT, _FAN_WHITE, _FAN_BLACK = (FANS + k * ROW for k in range(1, 7))


@subroutine
def exact_fluxes(window: Window, rows: Neighbours, start: int, limit: int, setup: Setup) -> None:
    """Fill in the fluxes from interface `start` up to `limit`. REGIME must be filled first."""
    alpha, beta = setup.alpha, setup.beta
    while start < limit:
        regime, stop, end = next_work(window, REGIME, start, limit)
        if setup.edge.missing != NO_EDGE:
            _along_edge(window, rows, start, stop, setup)
        elif regime & TEXTBOOK:
            _textbook(window, rows, start, stop, regime, alpha, beta)
        else:
            _stable(window, rows, start, stop, regime, alpha, beta)
        repeat(window, rows.flux, stop, end)
        start = end


@pointwise
def _along_edge(window: Window, rows: Neighbours, start: int, stop: int, setup: Setup) -> None:
    """The fluxes if a species is absent everywhere, which need no square root and no regime."""
    missing = setup.edge.missing
    law = edge_law(setup.alpha, setup.beta, missing)
    has_white, has_black = missing != WHITE_ROW, missing != BLACK_ROW
    behind, ahead = (rows.left + ROW, rows.right + ROW) if has_black else (rows.right, rows.left)
    for i in range(start, stop):
        flux = edge_flux(law, window[behind + i], window[ahead + i])
        window[rows.flux + i] = -flux if has_white else 0.0
        window[rows.flux + ROW + i] = flux if has_black else 0.0


@pointwise
def textbook_roots(window: Window, for_p: int, for_q: int, alpha: float, beta: float) -> None:
    """Fill in p of the State at index `for_p`, and q of that at `for_q`."""
    p = textbook.root(alpha, window[for_p], window[for_p + ROW])
    q = textbook.root(beta, window[for_q + ROW], window[for_q])
    window[for_p + 2 * ROW], window[for_q + 3 * ROW] = p, q


@subroutine
def _textbook(
    window: Window, rows: Neighbours, start: int, stop: int, regime: int, alpha: float, beta: float
) -> None:
    """The fluxes in a TEXTBOOK regime."""
    left, right, flux = rows.left, rows.right, rows.flux
    # The state on an interface takes each invariant from upwind: see `regimes`.
    p_row, q_row = left if regime & RIGHTWARDS else right, right if regime & LEFTWARDS else left
    if not regime & rows.rooted:
        # Two short loops beat one long one, whose chain of square root and division stalls it.
        for i in range(start, stop):
            textbook_roots(window, p_row + i, q_row + i, alpha, beta)
    elif right == left + 1:  # the first and last cell may be in chunks that found no roots
        for cell in (left + start, right + stop - 1):
            textbook_roots(window, cell, cell, alpha, beta)
    if regime & APART:
        for i in range(start, stop):
            p, q = state_at(window, right + i).p, state_at(window, left + i).q
            window[flux + i], window[flux + ROW + i] = textbook.currents_at(alpha, beta, p, q)
    else:
        _upwind(window, p_row, flux, start, stop)


@subroutine
def _upwind(window: Window, row: int, flux: int, start: int, stop: int) -> None:
    for i in range(start, stop):
        w, b, p, q, _, _ = state_at(window, row + i)
        window[flux + i], window[flux + ROW + i] = currents(w, b, p, q)


@subroutine
def _stable(
    window: Window, rows: Neighbours, start: int, stop: int, regime: int, alpha: float, beta: float
) -> None:
    """The fluxes by the formulas that never cancel."""
    left, right, flux = rows.left, rows.right, rows.flux
    if right == left + 1:  # whole cells, each of which serves two interfaces
        resolve_states(window, left + start, stop - start + 1, alpha, beta)
    else:
        if not regime & LEFTWARDS:
            resolve_states(window, left + start, stop - start, alpha, beta)
        if not regime & RIGHTWARDS:
            resolve_states(window, right + start, stop - start, alpha, beta)
    if regime & APART:
        for i in range(start, stop):
            p, q = state_at(window, right + i).p, state_at(window, left + i).q
            window[flux + i], window[flux + ROW + i] = currents_at(alpha, beta, p, q)
    elif regime & (RIGHTWARDS | LEFTWARDS):
        _upwind(window, left if regime & RIGHTWARDS else right, flux, start, stop)
    else:
        resolved_fluxes(window, rows, start, stop, alpha, beta)


@subroutine
def resolved_fluxes(
    window: Window, rows: Neighbours, start: int, stop: int, alpha: float, beta: float
) -> None:
    """The fluxes between States that are complete, whichever way their waves move."""
    in_fans = 0
    for i in range(start, stop):
        left, right = state_at(window, rows.left + i), state_at(window, rows.right + i)
        white, black, is_sonic = branchless_flux(alpha, beta, left, right)
        window[rows.flux + i], window[rows.flux + ROW + i] = white, black
        window[SONIC + i] = 1.0 if is_sonic else 0.0
        in_fans += is_sonic
    if in_fans:
        _sonic(window, rows, start, stop, alpha, beta)


@subroutine
def _sonic(
    window: Window, rows: Neighbours, start: int, stop: int, alpha: float, beta: float
) -> None:
    """The fluxes at the flagged interfaces, which are packed together so that they vectorise."""
    left, right, flux = rows.left, rows.right, rows.flux
    count = 0
    for i in range(start, stop):
        window[FANS + count] = i
        count += window[SONIC + i] > 0.0
    for k in range(count):
        i = int(window[FANS + k])
        before, after = state_at(window, left + i), state_at(window, right + i)
        window[_P_LEFT + k], window[_Q_LEFT + k] = before.p, before.q
        window[_P_RIGHT + k], window[_Q_RIGHT + k] = after.p, after.q
    for k in range(count):
        white, black, is_done = weak_sonic_flux(alpha, beta, *_packed_z(window, k))
        window[_FAN_WHITE + k], window[_FAN_BLACK + k] = white if is_done else math.nan, black
    for k in range(count):
        i, white, black = int(window[FANS + k]), window[_FAN_WHITE + k], window[_FAN_BLACK + k]
        if math.isnan(white):
            white, black = sonic_flux(alpha, beta, *_packed_z(window, k))
        window[flux + i], window[flux + ROW + i] = white, black


@pointwise
def _packed_z(window: Window, k: int) -> tuple[tuple[float, float], tuple[float, float]]:
    return (window[_P_LEFT + k], window[_Q_LEFT + k]), (window[_P_RIGHT + k], window[_Q_RIGHT + k])
