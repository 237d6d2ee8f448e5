"""The kernel of MUSCL. `reconstructions.muscl` says what it computes."""

from typing import Any

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import choose, greatest, larger

from ..invariant_region import Facet, Facets, Pair, clearance, depth, inwards, region_facets
from ..limiters import Limiter, with_limiter
from ..plan import Setup
from ..reconstructions.muscl import STRAY, nearest_half_slope
from .exact_fluxes import exact_fluxes
from .regimes import bound_chunks, chunk_bounds, classify, widen_bounds
from .stages import gather_stages
from .window import (
    CELL_BLACK,
    CELL_WHITE,
    CHUNK,
    FACES,
    LEFT_STATE,
    RIGHT_STATE,
    ROW,
    STILL_OUTSIDE,
    Step,
    Window,
    set_pair,
)


@subroutine
def muscl(window: Window, n: int, setup: Setup, step: Step) -> None:
    """The fluxes of one stage; at the last, those of the whole step."""
    with_limiter(setup.limiter, _reconstruct, window, n)
    bound_chunks(window, n, 1)
    _keep_in_region(window, n, region_facets(setup))
    classify(window, 0, n + 1, setup.alpha, setup.beta)
    exact_fluxes(window, FACES, 0, n + 1, setup)
    if step.is_last_stage:
        gather_stages(window, n, step.weight)


@pointwise
def _reconstruct(limiter: Limiter, window: Window, n: int) -> None:
    """Both species left and right of each interface."""
    for row in (0, ROW):
        cells, left, right = CELL_WHITE + row, LEFT_STATE + row, RIGHT_STATE + row
        for i in range(n):
            value = window[cells + i]
            half_slope = 0.5 * limiter(value - window[cells + i - 1], window[cells + i + 1] - value)
            window[right + i], window[left + i + 1] = value - half_slope, value + half_slope
        # The end cells stay flat, so that a reservoir acts through its Riemann problem alone.
        for i in (-1, 0, n - 1, n):
            window[right + i] = window[left + i + 1] = window[cells + i]


@subroutine
def _keep_in_region(window: Window, n: int, facets: Facets) -> None:
    """`nearest_half_slope` in the cells of all chunks whose BOUNDS do not show it to be needless.

    A limited face lies between two cells, so it can only be outside a facet that the chunk's ranges
    of w and b have `crossed`. A corrected face can leave those ranges, so they are widened for
    `classify`; also in the next chunk, whose first interface has a face of this chunk's last cell.
    """
    carried = 0.0
    for k in range(n // CHUNK + 1):
        white, black = chunk_bounds(window, k)
        # No half-slope is longer than this, so no face moves further from its cell.
        longest = 0.5 * (white.high - white.low + black.high - black.low)
        start, stop = k * CHUNK, min((k + 1) * CHUNK, n)
        crossed = False
        for facet in facets:
            crossed |= clearance(facet, white, black) < 0.0 < longest
        if crossed and _project_on_worst_facet(window, start, stop, facets) > STRAY:
            _mend_corners(window, start, stop, facets)
        if crossed or carried:
            widen_bounds(window, k, max(longest, carried))
        carried = longest if crossed else 0.0


@pointwise
def _cell(window: Window, i: int) -> tuple[Pair, Pair]:
    """A cell's state, and its half slope from the centre to the right face."""
    w, b = window[CELL_WHITE + i], window[CELL_BLACK + i]
    return Pair(w, b), Pair(w - window[RIGHT_STATE + i], b - window[RIGHT_STATE + ROW + i])


@pointwise
def _set_faces(window: Window, i: int, state: Pair, half_slope: Pair) -> None:
    set_pair(window, RIGHT_STATE + i, (state.w - half_slope.w, state.b - half_slope.b))
    set_pair(window, LEFT_STATE + i + 1, (state.w + half_slope.w, state.b + half_slope.b))


@pointwise
def _excess(facet: Facet, state: Pair, half_slope: Pair) -> Any:
    """How far the worse of the two faces is outside `facet`; negative if both are inside."""
    return abs(inwards(facet, half_slope)) - larger(depth(facet, state), 0.0)


@pointwise
def _worse(worst: tuple[Any, Facet], facet: Facet, state: Pair, half_slope: Pair) -> Any:
    """The greater of the excess in `worst` and that at `facet`, with its facet's normal."""
    most, so_far = worst
    excess = _excess(facet, state, half_slope)
    white = choose(excess > most, facet.white, so_far.white)
    black = choose(excess > most, facet.black, so_far.black)
    return larger(excess, most), Facet(0.0, white, black)


@subroutine
def _project_on_worst_facet(window: Window, start: int, stop: int, facets: Facets) -> float:
    """`nearest_half_slope` in the cells where one facet decides it, in a loop that vectorises.

    If the nearest half slope that one facet allows suits the others, it is the nearest of all.
    The other cells are left as they are, with a note of how far outside it would have left a
    face. The greatest of these is returned.
    """
    first, second, third, fourth, fifth = facets
    furthest = 0.0
    for i in range(start, stop):
        state, half_slope = _cell(window, i)
        worst = _worse(_worse((0.0, first), first, state, half_slope), second, state, half_slope)
        worst = _worse(_worse(worst, third, state, half_slope), fourth, state, half_slope)
        excess, facet = _worse(worst, fifth, state, half_slope)
        excess = choose(inwards(facet, half_slope) > 0.0, excess, -excess)
        cut = Pair(half_slope.w - excess * facet.white, half_slope.b - excess * facet.black)
        outside = larger(_excess(first, state, cut), _excess(second, state, cut))
        outside = larger(outside, larger(_excess(third, state, cut), _excess(fourth, state, cut)))
        outside = larger(outside, _excess(fifth, state, cut))
        is_left = outside > STRAY
        kept = Pair(choose(is_left, half_slope.w, cut.w), choose(is_left, half_slope.b, cut.b))
        _set_faces(window, i, state, kept)
        window[STILL_OUTSIDE + i], furthest = outside, greatest(furthest, outside)
    return furthest


@subroutine
def _mend_corners(window: Window, start: int, stop: int, facets: Facets) -> None:
    """`nearest_half_slope` in the cells that `_project_on_worst_facet` has left."""
    for i in range(start, stop):
        if window[STILL_OUTSIDE + i] > STRAY:
            state, half_slope = _cell(window, i)
            _set_faces(window, i, state, nearest_half_slope(facets, state, half_slope))
