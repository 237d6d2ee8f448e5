"""One look at a window that tells, for a whole round, where a scheme's safeguards will be idle.

In z the solution never leaves the box of the cells that can reach it, and a high-order scheme
strays from that by less than a jump between two cells. So with a margin of several jumps, those
cells settle the regime, and whether a facet of the data's box can come near. The margins are not
proved; they are checked against the NumPy loop, which keeps every safeguard everywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import greatest, larger, least, smaller
from riemann_exact.formulas import Span, level_line
from riemann_exact.textbook import is_well_conditioned, mean_of_roots

from .boxes import Facet, Pair, blending_facets, clearance, depth, pair_at
from .regimes import (
    CHUNK,
    GENTLE,
    TEXTBOOK,
    UNIFORM,
    chunk_bounds,
    chunks_of,
    classify,
    classify_between,
    next_run,
    root_range,
    set_bounds,
)
from .window import (
    CELL_WHITE,
    HALO,
    NEAR_FACETS,
    OUTLINES,
    PER_CHUNK,
    REGIME,
    SURVEYED,
    Neighbours,
    Setup,
    Step,
    Window,
)

#: In a gentle chunk no entry of the Jacobian, times dt/dx, is larger than this.
STIFFEST = 4.0
# How fast the speeds in a gentle chunk, times dt/dx, can change with the densities.
_SPEEDS_SLOPE = 2.0 * STIFFEST**2
# A step uses up less of a cell's depth inside a facet than so many of that depth's jumps.
_SAFE_JUMPS = 4.0


class Outline(NamedTuple):
    """The extremes of some cells. Differences are those of white plus those of black."""

    low_white: float
    high_white: float
    low_black: float
    high_black: float
    #: The largest first and second difference.
    jump: float
    bend: float


@subroutine
def survey(window: Window, n: int, setup: Setup, step: Step) -> None:
    """Fill two rows for the chunks.

    SURVEYED has the regime, if it is GENTLE or UNIFORM. NEAR_FACETS has a bit for each facet of the
    box that may need blending.
    """
    chunks, (at_left, at_right) = n // CHUNK + 1, step.at_ends
    first, last = 0 if at_left else 1, n if at_right else n - 1  # a halo's ghost does not count
    # A halo is half a chunk, so the cells that can reach a chunk are two of these blocks.
    for k in range(chunks + 1):
        start, stop = max(k * CHUNK - HALO, first), min(k * CHUNK + HALO, last)
        is_open = setup.ends_vary and ((at_left and start == 0) or (at_right and stop == n))
        _draw_outline(window, k, min(start, stop - 1), stop, is_open)
    for k in range(chunks):
        outline = _outline(window, k)
        set_bounds(window, k, *_spans(outline, (1.0 + STIFFEST) * outline.jump))
    classify(window, 0, n + 1, setup.alpha, setup.beta)
    for k in range(chunks):
        window[SURVEYED + k] = np.int32(_calm_regime(window, k, setup))
    facets = blending_facets(setup)
    for k in range(chunks):
        start, stop = max(k * CHUNK - HALO, first), min((k + 1) * CHUNK + HALO, last)
        surveyed, outline, near = int(window[SURVEYED + k]), _outline(window, k), 0
        if not surveyed & UNIFORM:
            for number, facet in enumerate(facets):
                is_clear = bool(surveyed & GENTLE) and _clears(window, start, stop, facet, outline)
                near |= 0 if is_clear else 1 << number
        window[NEAR_FACETS + k] = near


@subroutine
def settle_regimes(window: Window, rows: Neighbours, start: int, stop: int, setup: Setup) -> None:
    """Fill in these interfaces' regimes: the survey's if it is a fast one, or else their own."""
    while start < stop:
        surveyed, end = next_run(window, SURVEYED, start, stop)
        if surveyed & (TEXTBOOK | UNIFORM):
            for k in chunks_of(start, end):
                window[REGIME + k] = surveyed
        else:
            classify_between(window, rows, start, end, setup.alpha, setup.beta)
        start = end


@pointwise
def _draw_outline(window: Window, k: int, start: int, stop: int, is_open: bool) -> None:
    """Of the block `k`. If it `is_open`, any state may come in, so any jump is possible."""
    (low_white, low_black), bend = pair_at(window, CELL_WHITE + start), 0.0
    high_white, high_black = low_white, low_black
    jump = 1.0 if is_open else _size(_difference(window, start))
    for i in range(start, stop):
        w, b = pair_at(window, CELL_WHITE + i)
        low_white, high_white = least(low_white, w), greatest(high_white, w)
        low_black, high_black = least(low_black, b), greatest(high_black, b)
        before, after = _difference(window, i), _difference(window, i + 1)
        jump = greatest(jump, _size(after))
        bend = greatest(bend, _size(Pair(after.w - before.w, after.b - before.b)))
    for row, value in enumerate((low_white, high_white, low_black, high_black, jump, bend)):
        window[OUTLINES + row * PER_CHUNK + k] = value


@pointwise
def _difference(window: Window, i: int) -> Pair:
    before, after = pair_at(window, CELL_WHITE + i - 1), pair_at(window, CELL_WHITE + i)
    return Pair(after.w - before.w, after.b - before.b)


@pointwise
def _size(change: Pair) -> float:
    return float(abs(change.w) + abs(change.b))


@pointwise
def _outline(window: Window, k: int) -> Outline:
    """Of the cells that can reach chunk `k`."""
    one, other = _block(window, OUTLINES + k), _block(window, OUTLINES + k + 1)
    return Outline(
        smaller(one.low_white, other.low_white),
        larger(one.high_white, other.high_white),
        smaller(one.low_black, other.low_black),
        larger(one.high_black, other.high_black),
        larger(one.jump, other.jump),
        larger(one.bend, other.bend),
    )


@pointwise
def _block(window: Window, at: int) -> Outline:
    return Outline(
        window[at],
        window[at + PER_CHUNK],
        window[at + 2 * PER_CHUNK],
        window[at + 3 * PER_CHUNK],
        window[at + 4 * PER_CHUNK],
        window[at + 5 * PER_CHUNK],
    )


@pointwise
def _spans(outline: Outline, margin: float) -> tuple[Span, Span]:
    white = Span(outline.low_white - margin, outline.high_white + margin)
    return white, Span(outline.low_black - margin, outline.high_black + margin)


@pointwise
def _calm_regime(window: Window, k: int, setup: Setup) -> int:
    """The regime of chunk `k`, if it is GENTLE or UNIFORM, and otherwise 0."""
    kind, (white, black) = int(window[REGIME + k]), chunk_bounds(window, k)
    p, q = root_range(setup.alpha, white, black), root_range(setup.beta, black, white)
    stiffness = 1.0 + _steepness(setup.alpha, white, black, p)
    stiffness += _steepness(setup.beta, black, white, q)
    is_gentle = is_well_conditioned(setup.alpha, p.low, p.high, q.high)
    is_gentle &= is_well_conditioned(setup.beta, q.low, q.high, p.high)
    is_gentle &= setup.ratio * stiffness < STIFFEST
    if is_gentle:
        return kind | GENTLE
    return kind if kind & UNIFORM else 0


@pointwise
def _steepness(alpha: float, white: Span, black: Span, p: Span) -> float:
    """A bound on the derivatives of p in the densities, and so on its part of the Jacobian."""
    least_mean = smaller(
        mean_of_roots(alpha, white.low, black.low), mean_of_roots(alpha, white.low, black.high)
    )
    least_gap = 2.0 * larger(least_mean - p.high, 0.0)
    return larger(level_line(alpha, p.low)[1], abs(level_line(alpha, p.high)[2])) / least_gap


@pointwise
def _clears(window: Window, start: int, stop: int, facet: Facet, outline: Outline) -> bool:
    """Whether these gentle cells are too far inside `facet` to need any blending.

    No wave crosses a facet, so the flux of the depth is the depth times a speed. A jump along the
    facet therefore counts only in proportion to the depth, or where a limiter bends it.
    """
    if clearance(facet, *_spans(outline, 0.0)) > 2.0 * _SAFE_JUMPS * outline.jump:
        return True
    shallowest, across = math.inf, 0.0
    for i in range(CELL_WHITE + start, CELL_WHITE + stop):
        inside = depth(facet, pair_at(window, i))
        shallowest = least(shallowest, inside)
        across = greatest(across, abs(inside - depth(facet, pair_at(window, i - 1))))
    along = outline.jump * smaller(_SPEEDS_SLOPE * shallowest + outline.jump, 1.0)
    return shallowest > _SAFE_JUMPS * (across + along + outline.bend)
