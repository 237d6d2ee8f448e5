"""A troubled-cell indicator: where Hancock and WENO can skip their safeguards for a round.

A round is the few steps between loading a window and storing it, and a chunk is CHUNK interfaces.
In a round, a chunk feels only the cells within HALO of it. They are summed up in an
`Outline`: the ranges of w and b, the largest jump between neighbours, and the largest bend.

    chunks            │   k − 1   │     k     │   k + 1   │
    blocks      │   k − 1   │     k     │   k + 1   │           each cell is read once
                            └─ outline of chunk k ──┘

The exact solution stays in the invariant region of those cells, and a scheme's faces stray from its
cells by a few jumps at most. So the ranges, widened by that much, answer three questions:

1. Do the waves all move in a known direction? Then the flux has a cheap formula (see `regimes`).
2. Is the chunk GENTLE: well inside the triangle, with a moderate Jacobian? Then no face can leave
   the triangle, and neither Hancock's clipping nor WENO's `folding` is needed.
3. Is it deep inside a facet of the `invariant_region`? Then `blending` need not check that facet,
   and if that holds for all five it skips the chunk.

A chunk of equal cells is UNIFORM, and needs no safeguard either. A "no" only costs time, but a
wrong "yes" changes the result. The margins are estimates, not proofs. So is the step from
the exact solution to a scheme's cells and stages, which nothing holds to that local region. All
this is tested against the NumPy loop, which keeps every safeguard everywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import greatest, larger, least, smaller
from riemann_exact.formulas import Span, level_line
from riemann_exact.invariant_region import NO_EDGE
from riemann_exact.textbook import is_well_conditioned, mean_of_roots

from ..invariant_region import ALONG_THE_EDGE, Facet, Pair, blending_facets, clearance, depth
from ..plan import Setup
from ..reconstructions.hancock import STIFFEST
from .regimes import (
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
    CALM_REGIME,
    CELL_WHITE,
    CHUNK,
    HALO,
    NEAR_FACETS,
    OUTLINES,
    PER_CHUNK,
    REGIME,
    Neighbours,
    Step,
    Window,
    pair_at,
)

# Stands for the largest |∇v|·dt/dx in a gentle chunk, for a characteristic speed v. It is a
# generous choice, and follows from no bound.
_SPEEDS_SLOPE = 2.0 * STIFFEST**2
# A cell's depth must be this many times the change that `_clears` estimates for one step. That this
# suffices for a whole round is only tested: a slope that passes by does not add up step after step.
_SAFE_JUMPS = 4.0


class Outline(NamedTuple):
    """The extremes of some cells. The size of a difference is |Δw| + |Δb|."""

    low_white: float
    high_white: float
    low_black: float
    high_black: float
    #: The largest u[i + 1] − u[i], and the largest u[i + 1] − 2u[i] + u[i − 1].
    jump: float
    bend: float


@subroutine
def find_troubled_cells(window: Window, n: int, setup: Setup, step: Step) -> None:
    """Fill in CALM_REGIME and NEAR_FACETS for each chunk.

    CALM_REGIME is the regime if that is GENTLE or UNIFORM, and otherwise 0, for "not known".
    NEAR_FACETS has bit m set if the blending must check facet m.
    """
    chunks, (at_left, at_right) = n // CHUNK + 1, step.at_ends
    first, last = 0 if at_left else 1, n if at_right else n - 1  # a halo's ghost does not count
    for k in range(chunks + 1):
        start, stop = max(k * CHUNK - HALO, first), min(k * CHUNK + HALO, last)
        is_open = setup.ends_vary and ((at_left and start == 0) or (at_right and stop == n))
        _draw_outline(window, k, min(start, stop - 1), stop, is_open)
    for k in range(chunks):
        outline = _outline(window, k)
        # A face is within a jump of its cell, and half a step moves it by at most STIFFEST more.
        set_bounds(window, k, *_spans(outline, (1.0 + STIFFEST) * outline.jump))
    classify(window, 0, n + 1, setup.alpha, setup.beta)
    for k in range(chunks):
        window[CALM_REGIME + k] = np.int32(_calm_regime(window, k, setup))
    facets = blending_facets(setup)
    for k in range(chunks):
        start, stop = max(k * CHUNK - HALO, first), min((k + 1) * CHUNK + HALO, last)
        calm_regime, outline, near = int(window[CALM_REGIME + k]), _outline(window, k), 0
        if not calm_regime & UNIFORM:
            for number, facet in enumerate(facets):
                if not _clears(window, start, stop, facet, outline, bool(calm_regime & GENTLE)):
                    near |= 1 << number
        # On an edge the absent species has no flux, so it needs no check.
        window[NEAR_FACETS + k] = near if setup.edge.missing == NO_EDGE else near & ALONG_THE_EDGE


@subroutine
def settle_regimes(window: Window, rows: Neighbours, start: int, stop: int, setup: Setup) -> None:
    """Fill in REGIME: from CALM_REGIME where that allows a cheap flux, and else from `rows`."""
    while start < stop:
        calm_regime, end = next_run(window, CALM_REGIME, start, stop)
        if calm_regime & (TEXTBOOK | UNIFORM) or setup.edge.missing != NO_EDGE:
            for k in chunks_of(start, end):
                window[REGIME + k] = calm_regime
        else:
            classify_between(window, rows, start, end, setup.alpha, setup.beta)
        start = end


@pointwise
def _draw_outline(window: Window, k: int, start: int, stop: int, is_open: bool) -> None:
    """Store the Outline of block `k`.

    It `is_open` if it touches an end whose state varies in time, so that anything may come in.
    Its jump is then 1, which widens its ranges to the whole triangle and allows no shortcut.
    """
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
    """The Outline of chunk `k`, which joins those of the blocks k and k + 1."""
    return Outline(
        smaller(*_in_both_blocks(window, k, 0)),
        larger(*_in_both_blocks(window, k, 1)),
        smaller(*_in_both_blocks(window, k, 2)),
        larger(*_in_both_blocks(window, k, 3)),
        larger(*_in_both_blocks(window, k, 4)),
        larger(*_in_both_blocks(window, k, 5)),
    )


@pointwise
def _in_both_blocks(window: Window, k: int, field: int) -> tuple[float, float]:
    at = OUTLINES + field * PER_CHUNK + k
    return window[at], window[at + 1]


@pointwise
def _spans(outline: Outline, margin: float) -> tuple[Span, Span]:
    white = Span(outline.low_white - margin, outline.high_white + margin)
    return white, Span(outline.low_black - margin, outline.high_black + margin)


@pointwise
def _calm_regime(window: Window, k: int, setup: Setup) -> int:
    """The regime of chunk `k`, if it is GENTLE or UNIFORM, and otherwise 0."""
    flags, (white, black) = int(window[REGIME + k]), chunk_bounds(window, k)
    p, q = root_range(setup.alpha, white, black), root_range(setup.beta, black, white)
    # The Jacobian is (p − q)·I + ∂J/∂p·∇p + ∂J/∂q·∇q, and no factor but ∇p and ∇q exceeds 1.
    stiffness = 1.0 + _steepness(setup.alpha, white, black, p)
    stiffness += _steepness(setup.beta, black, white, q)
    is_gentle = is_well_conditioned(setup.alpha, p.low, p.high, q.high)
    is_gentle &= is_well_conditioned(setup.beta, q.low, q.high, p.high)
    is_gentle &= setup.ratio * stiffness < STIFFEST
    if is_gentle:
        return flags | GENTLE
    return flags if flags & UNIFORM else 0


@pointwise
def _steepness(alpha: float, white: Span, black: Span, p: Span) -> float:
    """A bound on ∇p, which is `level_line`'s (c_w, c_b) over the gap between the roots for p."""
    least_mean = smaller(
        mean_of_roots(alpha, white.low, black.low), mean_of_roots(alpha, white.low, black.high)
    )
    least_gap = 2.0 * larger(least_mean - p.high, 0.0)
    return larger(level_line(alpha, p.low)[1], abs(level_line(alpha, p.high)[2])) / least_gap


@pointwise
def _clears(
    window: Window, start: int, stop: int, facet: Facet, outline: Outline, is_gentle: bool
) -> bool:
    """Whether these cells are too deep inside `facet` to need any blending.

    The depth d is linear in (w, b), so it is conserved. On the facet, where d = 0, its flux is a
    constant, so that flux is the constant plus v·d for some speed v: ∂d/∂t + ∂(v·d)/∂x = 0. With
    λ = dt/dx and λ|v| ≤ 1, a step changes d by about λv·Δd + d·λΔv, which we take as the sum of

        across   the largest Δd between neighbours,
        along    jump·(_SPEEDS_SLOPE·d + jump), for d·λΔv and terms of second order; at most jump,
        bend     since reconstructing w and b separately can turn a slope across the facet.

    So a wave along the facet counts for little, however close it is. The first test is a shortcut
    that reads no cells: it takes a whole jump for each of `across` and `along`. It is the only one
    for cells that are not gentle, whose faces can stray 1 + STIFFEST times as far.
    """
    jumps = 2.0 * _SAFE_JUMPS * (1.0 if is_gentle else 1.0 + STIFFEST)
    if clearance(facet, *_spans(outline, 0.0)) > jumps * outline.jump:
        return True
    if not is_gentle:
        return False
    shallowest, across = math.inf, 0.0
    for i in range(CELL_WHITE + start, CELL_WHITE + stop):
        inside = depth(facet, pair_at(window, i))
        shallowest = least(shallowest, inside)
        across = greatest(across, abs(inside - depth(facet, pair_at(window, i - 1))))
    along = outline.jump * smaller(_SPEEDS_SLOPE * shallowest + outline.jump, 1.0)
    return shallowest > _SAFE_JUMPS * (across + along + outline.bend)
