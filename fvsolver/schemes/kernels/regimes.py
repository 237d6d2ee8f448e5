"""Finding the chunks of a window in which the direction of the waves is known beforehand.

A Riemann problem has a slow α-wave, which changes only p, and a fast β-wave, which changes only q.
Most of the exact flux's cost goes into deciding which state then sits on the interface:

    RIGHTWARDS  │ α β      the left state
    LEFTWARDS   α β │      the right state
    APART       α │ β      the middle state, with p from the right and q from the left

Where neither speed changes sign over the whole range of p and q in some cells, that is decided for
all of them, and for every state that their waves can produce. It is the chunk's *regime*.
"""

import math

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import choose, greatest, least, smaller
from riemann_exact.formulas import Span, fan_cubic, root
from riemann_exact.textbook import is_well_conditioned

from ..reconstructions.hancock import is_distinct
from .window import BOUNDS, CELL_WHITE, CHUNK, PER_CHUNK, REGIME, Neighbours, Window, pair_at

# A regime is a set of these flags. The first three exclude each other, and none may hold.
RIGHTWARDS, LEFTWARDS = 1, 2  # both families move that way
APART = 4  # α-waves move left and β-waves right
TEXTBOOK = 8  # one of those holds, and the formulas of `riemann_exact.textbook` are accurate
UNIFORM = 16  # all the cells are equal
GENTLE = 32  # away from the edges, with a moderate Jacobian; only `troubled_cells` sets this
DISTINCT = 64  # one of the three holds, and p and q tell the states apart; for Hancock

_LOW_WHITE, _HIGH_WHITE, _LOW_BLACK, _HIGH_BLACK = (BOUNDS + k * PER_CHUNK for k in range(4))


@subroutine
def bound_chunks(window: Window, n: int, radius: int) -> None:
    """Find the range of the densities in the cells within `radius` of each chunk's interfaces."""
    for k in range(n // CHUNK + 1):
        start, stop = max(k * CHUNK - radius, -1), min((k + 1) * CHUNK + radius, n + 1)
        _bound_chunk(window, k, CELL_WHITE, CELL_WHITE, start, stop)


@subroutine
def classify_between(
    window: Window, rows: Neighbours, start: int, stop: int, alpha: float, beta: float
) -> None:
    """Give the chunks the regimes of the very states left and right of these interfaces."""
    for k in chunks_of(start, stop):
        first, last = max(k * CHUNK, start), min((k + 1) * CHUNK, stop)
        _bound_chunk(window, k, rows.left, rows.right, first, last)
    classify(window, start, stop, alpha, beta)


@pointwise
def chunks_of(start: int, stop: int) -> range:
    """The chunks that hold the interfaces from `start` up to `stop`."""
    return range(start // CHUNK, (stop - 1) // CHUNK + 1)


@pointwise
def widen_bounds(window: Window, k: int, amount: float) -> None:
    """Make room in the bounds of chunk `k` for states that far from its cells."""
    for low, high in ((_LOW_WHITE, _HIGH_WHITE), (_LOW_BLACK, _HIGH_BLACK)):
        window[low + k] = max(window[low + k] - amount, 0.0)
        window[high + k] += amount


@subroutine
def classify(window: Window, start: int, stop: int, alpha: float, beta: float) -> None:
    """Give the chunks of these interfaces the regime of the states within their bounds."""
    for k in chunks_of(start, stop):
        window[REGIME + k] = np.int32(regime(alpha, beta, *chunk_bounds(window, k)))


@pointwise
def set_bounds(window: Window, k: int, white: Span, black: Span) -> None:
    """Note the range of white and of black around chunk `k`."""
    window[_LOW_WHITE + k], window[_HIGH_WHITE + k] = white
    window[_LOW_BLACK + k], window[_HIGH_BLACK + k] = black


@pointwise
def chunk_bounds(window: Window, k: int) -> tuple[Span, Span]:
    """The range of white and of black around chunk `k`."""
    white = Span(window[_LOW_WHITE + k], window[_HIGH_WHITE + k])
    return white, Span(window[_LOW_BLACK + k], window[_HIGH_BLACK + k])


@pointwise
def next_run(window: Window, row: int, start: int, limit: int) -> tuple[int, int]:
    """The entry in `row` for the interface `start`, and the first interface that has another."""
    flags, stop = window[row + start // CHUNK], (start // CHUNK + 1) * CHUNK
    while stop < limit and window[row + stop // CHUNK] == flags:
        stop += CHUNK
    return int(flags), min(stop, limit)


@pointwise
def next_work(window: Window, row: int, start: int, limit: int) -> tuple[int, int, int]:
    """`next_run` of a row of regimes, as (regime, stop, end).

    Only the interfaces before `stop` need computing: in a uniform run the first stands for all.
    """
    flags, end = next_run(window, row, start, limit)
    return flags, start + 1 if flags & UNIFORM else end, end


@pointwise
def _bound_chunk(window: Window, k: int, one: int, other: int, start: int, stop: int) -> None:
    """Note for chunk `k` the range of the densities in two rows, which may be the same."""
    low_white = low_black = math.inf
    high_white = high_black = -math.inf
    for i in range(start, stop):
        left, right = pair_at(window, one + i), pair_at(window, other + i)
        low_white = least(low_white, least(left.w, right.w))
        high_white = greatest(high_white, greatest(left.w, right.w))
        low_black = least(low_black, least(left.b, right.b))
        high_black = greatest(high_black, greatest(left.b, right.b))
    set_bounds(window, k, Span(low_white, high_white), Span(low_black, high_black))


@pointwise
def root_range(alpha: float, white: Span, black: Span) -> Span:
    """The least and the greatest p within these ranges of the densities."""
    # p grows with white; it grows with black if α < 1, and otherwise falls.
    low, _ = root(alpha, white.low, choose(alpha < 1.0, black.low, black.high))
    high, _ = root(alpha, white.high, choose(alpha < 1.0, black.high, black.low))
    return Span(low, high)


@pointwise
def regime(alpha: float, beta: float, white: Span, black: Span) -> int:
    """The regime of all Riemann problems between states within these ranges of the densities."""
    p_low, p_high = root_range(alpha, white, black)
    q_low, q_high = root_range(beta, black, white)
    # v_α grows with p and v_β falls with q, so one limit of the range decides each sign.
    rightwards = _keeps_sign(alpha, beta, p_low, q_low, q_high, 1.0)
    leftwards = _keeps_sign(beta, alpha, q_low, p_low, p_high, 1.0)
    apart = (
        _keeps_sign(alpha, beta, p_high, q_low, q_high, -1.0)
        & _keeps_sign(beta, alpha, q_high, p_low, p_high, -1.0)
        & (p_high + q_high < 1.0 - 1e-9)
    )
    uniform = (white.low == white.high) & (black.low == black.high)
    directed = rightwards | leftwards | apart
    textbook = (
        directed
        & is_well_conditioned(alpha, p_low, p_high, q_high)
        & is_well_conditioned(beta, q_low, q_high, p_high)
    )
    distinct = directed
    for p in (p_low, p_high):
        distinct &= is_distinct(alpha, beta, p, q_low) & is_distinct(alpha, beta, p, q_high)
    moving = RIGHTWARDS * rightwards | LEFTWARDS * leftwards | APART * apart
    return moving | TEXTBOOK * textbook | UNIFORM * uniform | DISTINCT * distinct


@pointwise
def _keeps_sign(
    alpha: float, beta: float, p: float, q_low: float, q_high: float, sign: float
) -> bool:
    """Whether v_α(p, q) certainly has this `sign` for all q in the range."""
    q_high = smaller(q_high, 1.0 - p)
    # `fan_cubic` at ξ = 0 has the sign of −v_α. It is tested at both limits of q.
    at_low = -sign * fan_cubic(alpha, beta, p, q_low, 0.0)[0]
    at_high = -sign * fan_cubic(alpha, beta, p, q_high, 0.0)[0]
    # Between them it sags below its chord by at most |f″|·Δq²/8, with f″ = 2α(α − 1)(β + 1 − 3q).
    sag = 0.25 * alpha * abs(alpha - 1.0) * (beta + 2.0) * (q_high - q_low) * (q_high - q_low)
    return smaller(at_low, at_high) > sag + 1e-7 * alpha * alpha * beta
