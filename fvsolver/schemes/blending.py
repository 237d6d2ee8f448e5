"""Keeping the data's box, by giving up just enough of a high-order flux for Godunov's.

This is flux-corrected transport (Boris and Book, 1973; Zalesak, 1979), with the facets of the box
(see `boxes`) for bounds. Let H be the high-order flux and G Godunov's, and λ = dt/dx. Interface i,
on the left of cell i, has the *surplus* S[i] = λ(H[i] − G[i]), and the high-order step is

    u[i] = low[i] + S[i] − S[i + 1],         S[i] ──▶│ low[i] │──▶ S[i + 1]

where low[i], the cell after Godunov's step, is known to be in the box. For each cell and facet:

1. The cell's *room* is the depth of low[i] inside the facet.
2. Each of its two interfaces has a *need*: the depth that its surplus would take away, or 0.
3. The room is split into an *allowance* for each, so the cell stays inside whatever the other does.

An interface thus gets two limits for each facet, one from each of its cells. They bound a polygon
that holds S = 0, and S is replaced by the nearest point of that. Both cells see the same flux, so
mass is kept. The usual single factor θ·S would also flatten a wave that runs along a facet.
"""

from typing import Any, NamedTuple

import numpy as np

from _fvsupport.jit import pointwise, spliced, subroutine
from riemann_exact.arithmetic import greatest, larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import EPSILON, TINY, Span

from .boxes import Facet, Facets, Pair, blending_facets, depth, inwards, nearest_allowed, pair_at
from .exact_fluxes import exact_fluxes
from .regimes import chunks_of
from .survey import settle_regimes
from .window import (
    CELL_WHITE,
    CELLS,
    CHUNK,
    FLUX_BLACK,
    FLUX_WHITE,
    LOW_CELLS,
    LOW_FLUX,
    NEAR_FACETS,
    ROW,
    SHORTAGE,
    SURPLUS,
    Setup,
    Window,
    euler,
)

# A cell may be this far outside a facet, so that rounding alone sets off no correction.
_STRAY = 2 * EPSILON
# The room of a ghost cell, which is not updated and so sets no limit.
_BOUNDLESS = 1e100
_GODUNOV = CELLS._replace(flux=LOW_FLUX)


class Cell(NamedTuple):
    """A cell after Godunov's step, and the surplus mass that would cross its two interfaces."""

    state: Pair
    left: Pair
    right: Pair
    #: Added to its room: _BOUNDLESS for a ghost cell, and otherwise 0.
    spare: Any


@pointwise
def _room_and_needs(facet: Facet, cell: Cell) -> tuple[Any, Any, Any]:
    """The cell's room inside `facet`, and how much its left and right interface would use."""
    room = larger(depth(facet, cell.state) + _STRAY, 0.0) + cell.spare
    return room, larger(-inwards(facet, cell.left), 0.0), larger(inwards(facet, cell.right), 0.0)


@pointwise
def _allowance(room: Any, own_need: Any, other_need: Any) -> Any:
    """Its need and half of what is left over; or if the room is short, a share by need."""
    needs = own_need + other_need
    return own_need * (smaller(room, needs) / (needs + TINY)) + 0.5 * larger(room - needs, 0.0)


@pointwise
def _allowed(facet: Facet, before: Cell, after: Cell) -> Span:
    """The range of inwards(facet, S): the cell `before` loses that depth, and `after` gains it."""
    room, left, right = _room_and_needs(facet, before)
    high = _allowance(room, right, left)
    room, left, right = _room_and_needs(facet, after)
    return Span(-_allowance(room, left, right), high)


@subroutine
def allowed_surplus(facets: Facets, before: Cell, after: Cell) -> Pair:
    """The surplus between two cells, moved to the nearest that is within all their allowances."""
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


@spliced
def blend(window: Window, n: int, setup: Setup, ratio: float) -> None:
    """`blended` in a window, with the work left out wherever it would change nothing.

    Godunov's flux is only taken in the chunks that the survey has found near a facet. There, only
    the interfaces of a cell with a *shortage*, whose needs exceed its room, are corrected.
    """
    facets = blending_facets(setup)
    start, stop = _next_stretch(window, 0, n)
    while start < stop:
        first, last = max(start - 1, 0), min(stop, n)
        settle_regimes(window, _GODUNOV, first, last + 1, setup)
        exact_fluxes(window, _GODUNOV, first, last + 1, setup)
        _find_surpluses(window, first, last + 1, n, ratio)
        # The cells just outside the stretch belong to chunks that are clear of all facets.
        window[SHORTAGE + start - 1] = window[SHORTAGE + last] = 0.0
        for k in chunks_of(start, stop):
            begin, end = k * CHUNK, min((k + 1) * CHUNK, stop)
            near = int(window[NEAR_FACETS + k])
            worst = _find_shortages(window, begin, min(end, n), facets, near)
            if max(worst, window[SHORTAGE + begin - 1]) > 0.0:
                _correct(window, begin, end, n, facets, ratio)
        start, stop = _next_stretch(window, stop, n)


@pointwise
def _next_stretch(window: Window, start: int, n: int) -> tuple[int, int]:
    """(start, stop) of the next interfaces whose chunks are near a facet; empty if none is left."""
    while start <= n and not window[NEAR_FACETS + start // CHUNK]:
        start += CHUNK
    stop = start
    while stop <= n and window[NEAR_FACETS + stop // CHUNK]:
        stop += CHUNK
    return start, min(stop, n + 1)


@pointwise
def _find_surpluses(window: Window, start: int, stop: int, n: int, ratio: float) -> None:
    """Fill in S[i] and low[i]. low[stop − 1] lacks its right flux, and must not be used."""
    for row in (0, ROW):
        for i in range(start, stop):
            low = LOW_FLUX + row + i
            window[LOW_CELLS + row + i] = euler(window, CELL_WHITE + row + i, low, ratio)
            window[SURPLUS + row + i] = ratio * (window[FLUX_WHITE + row + i] - window[low])
        window[LOW_CELLS + row - 1] = window[LOW_CELLS + row + n] = 0.0
        window[SURPLUS + row - 1] = window[SURPLUS + row + n + 1] = 0.0


@pointwise
def _cell(window: Window, i: int, spare: float) -> Cell:
    surpluses = pair_at(window, SURPLUS + i), pair_at(window, SURPLUS + i + 1)
    return Cell(pair_at(window, LOW_CELLS + i), *surpluses, spare)


@pointwise
def _find_shortages(window: Window, start: int, stop: int, facets: Facets, near: int) -> float:
    """Note each cell's greatest shortage at the facets whose bits are in `near`; give the worst."""
    worst = 0.0
    for i in range(start, stop):
        window[SHORTAGE + i] = 0.0
    for number, facet in enumerate(facets):
        if near >> number & 1:
            for i in range(start, stop):
                room, left, right = _room_and_needs(facet, _cell(window, i, 0.0))
                window[SHORTAGE + i] = greatest(window[SHORTAGE + i], left + right - room)
                worst = greatest(worst, window[SHORTAGE + i])
    return worst


@pointwise
def _correct(window: Window, start: int, stop: int, n: int, facets: Facets, ratio: float) -> None:
    """Cut the fluxes at those of these interfaces that have a cell with a shortage."""
    for i in range(start, stop):
        if larger(window[SHORTAGE + i - 1], window[SHORTAGE + i]) > 0.0:
            before = _cell(window, i - 1, _BOUNDLESS * (i == 0))
            allowed = allowed_surplus(facets, before, _cell(window, i, _BOUNDLESS * (i == n)))
            window[FLUX_WHITE + i] -= (before.right.w - allowed.w) / ratio
            window[FLUX_BLACK + i] -= (before.right.b - allowed.b) / ratio
