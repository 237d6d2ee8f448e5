"""Keeping the data's box, by giving up just enough of a high-order flux for Godunov's.

This is flux-corrected transport (Boris and Book, 1973; Zalesak, 1979). Godunov's step leaves each
cell some room inside each facet of the box, which the cell shares out between its two interfaces.
An interface then passes, beyond Godunov's flux, what is nearest to the high-order surplus among all
that its two cells allow. One factor for the whole surplus would also flatten a wave along a facet.
"""

from typing import Any, NamedTuple

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import greatest, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import EPSILON, TINY, Span

from .boxes import Facet, Facets, Pair, blending_facets, depth, inwards, nearest_allowed, pair_at
from .exact_fluxes import exact_fluxes
from .regimes import CHUNK, chunks_of
from .survey import settle_regimes
from .window import (
    CELL_WHITE,
    CELLS,
    FLUX_BLACK,
    FLUX_WHITE,
    LEFT_STATE,
    NEAR_FACETS,
    RIGHT_STATE,
    ROW,
    Setup,
    Window,
    euler,
)

# A cell may be this far outside a facet, so that rounding alone sets off no correction.
_STRAY = 2 * EPSILON
_BOUNDLESS = 1e100

# Once the high-order fluxes are known, the rows of the faces are free.
_SURPLUS, _LOW_ORDER, _SHORTAGE = LEFT_STATE, LEFT_STATE + 2 * ROW, LEFT_STATE + 4 * ROW
_GODUNOV = CELLS._replace(flux=RIGHT_STATE)


class Cell(NamedTuple):
    """A cell after Godunov's step, and the surplus mass that would cross its two interfaces."""

    state: Pair
    left: Pair
    right: Pair
    #: Room beyond the cell's own: without limit outside the domain, and otherwise none.
    spare: Any


@pointwise
def _room_and_needs(facet: Facet, cell: Cell) -> tuple[Any, Any, Any]:
    """The cell's room inside `facet`, and how much its left and right interface would use."""
    room = larger(depth(facet, cell.state) + _STRAY, 0.0) + cell.spare
    return room, larger(-inwards(facet, cell.left), 0.0), larger(inwards(facet, cell.right), 0.0)


@pointwise
def _allowance(room: Any, own_need: Any, other_need: Any) -> Any:
    needs = own_need + other_need
    return own_need * (smaller(room, needs) / (needs + TINY)) + 0.5 * larger(room - needs, 0.0)


@pointwise
def _allowed(facet: Facet, before: Cell, after: Cell) -> Span:
    """The range of `inwards` that the interface between two cells may pass."""
    room, left, right = _room_and_needs(facet, before)
    high = _allowance(room, right, left)
    room, left, right = _room_and_needs(facet, after)
    return Span(-_allowance(room, left, right), high)


@subroutine
def allowed_surplus(facets: Facets, before: Cell, after: Cell) -> Pair:
    """The nearest to the surplus between two cells that both allow."""
    spans = (
        _allowed(facets[0], before, after),
        _allowed(facets[1], before, after),
        _allowed(facets[2], before, after),
        _allowed(facets[3], before, after),
        _allowed(facets[4], before, after),
    )
    return nearest_allowed(facets, spans, before.right)


def blended(rho: Array, high: Array, low: Array, setup: Setup, ratio: float) -> Array:
    """The fluxes `high`, moved towards the fluxes `low` as far as the box needs, in NumPy."""
    surplus, states = ratio * (high - low), rho - ratio * np.diff(low)
    spare = np.zeros(rho.shape[1] + 2)
    spare[[0, -1]] = 0.0 if setup.periodic else _BOUNDLESS
    states = np.hstack([states[:, -1:], states, states[:, :1]])
    passed = np.hstack([surplus[:, -2:-1], surplus, surplus[:, 1:2]])
    before, after = (
        Cell(Pair(*states[:, k]), Pair(*passed[:, :-1][:, k]), Pair(*passed[:, 1:][:, k]), spare[k])
        for k in (np.s_[:-1], np.s_[1:])
    )
    return high - (surplus - allowed_surplus(blending_facets(setup), before, after)) / ratio


@subroutine
def blend(window: Window, n: int, setup: Setup, ratio: float) -> None:
    """`blended`, in the chunks of a window that `survey` has found near a facet."""
    facets = blending_facets(setup)
    start, stop = _next_stretch(window, 0, n)
    while start < stop:
        first, last = max(start - 1, 0), min(stop, n)
        settle_regimes(window, _GODUNOV, first, last + 1, setup)
        exact_fluxes(window, _GODUNOV, first, last + 1, setup.alpha, setup.beta)
        _find_surpluses(window, first, last + 1, n, ratio)
        window[_SHORTAGE + start - 1] = window[_SHORTAGE + last] = 0.0
        for k in chunks_of(start, stop):
            begin, end = k * CHUNK, min((k + 1) * CHUNK, stop)
            worst = _find_shortages(
                window, begin, min(end, n), facets, int(window[NEAR_FACETS + k])
            )
            if max(worst, window[_SHORTAGE + begin - 1]) > 0.0:
                _correct(window, begin, end, n, facets, ratio)
        start, stop = _next_stretch(window, stop, n)


@pointwise
def _next_stretch(window: Window, start: int, n: int) -> tuple[int, int]:
    """The next interfaces that are near a facet, from `start` on; perhaps none."""
    while start <= n and not window[NEAR_FACETS + start // CHUNK]:
        start += CHUNK
    stop = start
    while stop <= n and window[NEAR_FACETS + stop // CHUNK]:
        stop += CHUNK
    return start, min(stop, n + 1)


@pointwise
def _find_surpluses(window: Window, start: int, stop: int, n: int, ratio: float) -> None:
    """Those of these interfaces, and the cells after Godunov's step, of which the last is junk."""
    for row in (0, ROW):
        for i in range(start, stop):
            low = _GODUNOV.flux + row + i
            window[_LOW_ORDER + row + i] = euler(window, CELL_WHITE + row + i, low, ratio)
            window[_SURPLUS + row + i] = ratio * (window[FLUX_WHITE + row + i] - window[low])
        window[_LOW_ORDER + row - 1] = window[_LOW_ORDER + row + n] = 0.0
        window[_SURPLUS + row - 1] = window[_SURPLUS + row + n + 1] = 0.0


@pointwise
def _cell(window: Window, i: int, spare: float) -> Cell:
    surpluses = pair_at(window, _SURPLUS + i), pair_at(window, _SURPLUS + i + 1)
    return Cell(pair_at(window, _LOW_ORDER + i), *surpluses, spare)


@pointwise
def _find_shortages(window: Window, start: int, stop: int, facets: Facets, near: int) -> float:
    """Note how much room these cells lack, at the facets in the set `near`, and give the most."""
    worst = 0.0
    for i in range(start, stop):
        window[_SHORTAGE + i] = 0.0
    for number, facet in enumerate(facets):
        if near >> number & 1:
            for i in range(start, stop):
                room, left, right = _room_and_needs(facet, _cell(window, i, 0.0))
                window[_SHORTAGE + i] = greatest(window[_SHORTAGE + i], left + right - room)
                worst = greatest(worst, window[_SHORTAGE + i])
    return worst


@pointwise
def _correct(window: Window, start: int, stop: int, n: int, facets: Facets, ratio: float) -> None:
    """Cut the fluxes at those of these interfaces that have a cell with a shortage."""
    for i in range(start, stop):
        if larger(window[_SHORTAGE + i - 1], window[_SHORTAGE + i]) > 0.0:
            before = _cell(window, i - 1, _BOUNDLESS * (i == 0))
            allowed = allowed_surplus(facets, before, _cell(window, i, _BOUNDLESS * (i == n)))
            window[FLUX_WHITE + i] -= (before.right.w - allowed.w) / ratio
            window[FLUX_BLACK + i] -= (before.right.b - allowed.b) / ratio
