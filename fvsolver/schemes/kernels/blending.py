"""`blending` in a window, with the work left out wherever it would change nothing."""

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import greatest, larger

from ..blending import BOUNDLESS, Cell, allowed_antidiffusion, room_and_needs
from ..invariant_region import Facets, blending_facets
from ..plan import Setup
from .exact_fluxes import exact_fluxes
from .regimes import TEXTBOOK, chunks_of
from .troubled_cells import settle_regimes
from .window import (
    ANTIDIFFUSION,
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
    Neighbours,
    Window,
    euler,
    pair_at,
)


@subroutine
def blend(window: Window, n: int, setup: Setup, ratio: float, is_settled: bool) -> None:
    """Move the window's fluxes towards Godunov's, as far as the invariant region needs.

    Godunov's flux is only taken in the troubled chunks, which are near a facet. There, only
    the interfaces of a cell with a *shortage*, whose needs exceed its room, are corrected.
    If `is_settled`, REGIME holds for the cells, and where it is TEXTBOOK they have their p and q.
    """
    facets = blending_facets(setup)
    cells = Neighbours(CELLS.left, CELLS.right, LOW_FLUX, TEXTBOOK if is_settled else 0)
    start, stop = _next_stretch(window, 0, n)
    while start < stop:
        first, last = max(start - 1, 0), min(stop, n)
        if not is_settled:
            settle_regimes(window, cells, first, last + 1, setup)
        exact_fluxes(window, cells, first, last + 1, setup)
        _find_antidiffusion(window, first, last + 1, n, ratio)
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
def _find_antidiffusion(window: Window, start: int, stop: int, n: int, ratio: float) -> None:
    """Fill in S[i] and low[i]. low[stop − 1] lacks its right flux, and must not be used."""
    for row in (0, ROW):
        for i in range(start, stop):
            low = LOW_FLUX + row + i
            window[LOW_CELLS + row + i] = euler(window, CELL_WHITE + row + i, low, ratio)
            window[ANTIDIFFUSION + row + i] = ratio * (window[FLUX_WHITE + row + i] - window[low])
        window[LOW_CELLS + row - 1] = window[LOW_CELLS + row + n] = 0.0
        window[ANTIDIFFUSION + row - 1] = window[ANTIDIFFUSION + row + n + 1] = 0.0


@pointwise
def _cell(window: Window, i: int, spare: float) -> Cell:
    antidiffusions = pair_at(window, ANTIDIFFUSION + i), pair_at(window, ANTIDIFFUSION + i + 1)
    return Cell(pair_at(window, LOW_CELLS + i), *antidiffusions, spare)


@pointwise
def _find_shortages(window: Window, start: int, stop: int, facets: Facets, near: int) -> float:
    """Note each cell's greatest shortage at the facets whose bits are in `near`; give the worst."""
    worst = 0.0
    for i in range(start, stop):
        window[SHORTAGE + i] = 0.0
    for number, facet in enumerate(facets):
        if near >> number & 1:
            for i in range(start, stop):
                room, left, right = room_and_needs(facet, _cell(window, i, 0.0))
                window[SHORTAGE + i] = greatest(window[SHORTAGE + i], left + right - room)
                worst = greatest(worst, window[SHORTAGE + i])
    return worst


@pointwise
def _correct(window: Window, start: int, stop: int, n: int, facets: Facets, ratio: float) -> None:
    """Cut the fluxes at those of these interfaces that have a cell with a shortage."""
    for i in range(start, stop):
        if larger(window[SHORTAGE + i - 1], window[SHORTAGE + i]) > 0.0:
            before = _cell(window, i - 1, BOUNDLESS * (i == 0))
            allowed = allowed_antidiffusion(facets, before, _cell(window, i, BOUNDLESS * (i == n)))
            window[FLUX_WHITE + i] -= (before.right.w - allowed.w) / ratio
            window[FLUX_BLACK + i] -= (before.right.b - allowed.b) / ratio
