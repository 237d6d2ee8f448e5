"""Finding the stretches of a window in which the way that the waves move is known beforehand.

Most of the exact flux's cost goes into deciding which state sits on the interface. Where no
characteristic speed changes sign over the whole box in z around some cells, that is decided for
all of them, and for every state that their waves can produce.
"""

import numpy as np

from riemann_exact.arithmetic import choose, smaller
from riemann_exact.formulas import Span, fan_cubic, root
from riemann_exact.jit import pointwise, subroutine
from riemann_exact.textbook import is_well_conditioned

from .window import BOUNDS, CELL_BLACK, CELL_WHITE, LEFT_SIDE, REGIME, RIGHT_SIDE, ROW, Window

#: Interfaces are classified this many at a time.
CHUNK = 32

# A regime is a set of these flags. The first three exclude each other, and none may hold.
RIGHTWARDS, LEFTWARDS = 1, 2  # both families move that way
APART = 4  # α-waves move left and β-waves right
TEXTBOOK = 8  # one of those holds, and the textbook formulas are accurate
UNIFORM = 16  # all the cells are equal

_LOW_WHITE, _HIGH_WHITE, _LOW_BLACK, _HIGH_BLACK = (BOUNDS + k * (ROW // 5) for k in range(4))


@subroutine
def bound_chunks(window: Window, n: int, reach: int) -> None:
    """Find the range of the densities in the cells within `reach` of each chunk's interfaces."""
    for k in range(n // CHUNK + 1):
        start, stop = max(k * CHUNK - reach, -1), min((k + 1) * CHUNK + reach, n + 1)
        white = _extremes(window, CELL_WHITE + start, CELL_WHITE + stop)
        black = _extremes(window, CELL_BLACK + start, CELL_BLACK + stop)
        window[_LOW_WHITE + k], window[_HIGH_WHITE + k] = white
        window[_LOW_BLACK + k], window[_HIGH_BLACK + k] = black


@subroutine
def bound_faces(window: Window, n: int) -> None:
    """Find the range of the densities on both sides of each chunk's interfaces."""
    for k in range(n // CHUNK + 1):
        start, stop = k * CHUNK, min((k + 1) * CHUNK, n + 1)
        for row, low, high in ((0, _LOW_WHITE, _HIGH_WHITE), (ROW, _LOW_BLACK, _HIGH_BLACK)):
            least = most = _bits(window[LEFT_SIDE + row + start])
            for i in range(row + start, row + stop):
                left, right = _bits(window[LEFT_SIDE + i]), _bits(window[RIGHT_SIDE + i])
                least, most = min(least, left, right), max(most, left, right)
            window[low + k], window[high + k] = _from_bits(least), _from_bits(most)


@pointwise
def largest_jump(window: Window, start: int, stop: int) -> float:
    """The largest change of white plus that of black across these interfaces."""
    most = _bits(0.0)
    for i in range(CELL_WHITE + start, CELL_WHITE + stop):
        jump = abs(window[i] - window[i - 1]) + abs(window[i + ROW] - window[i + ROW - 1])
        most = max(most, _bits(jump))
    return _from_bits(most)


@pointwise
def widen_bounds(window: Window, k: int, amount: float) -> None:
    """Make room in the bounds of chunk `k` for states that far from its cells."""
    for low, high in ((_LOW_WHITE, _HIGH_WHITE), (_LOW_BLACK, _HIGH_BLACK)):
        window[low + k] = max(window[low + k] - amount, 0.0)
        window[high + k] += amount


@subroutine
def classify(window: Window, n: int, alpha: float, beta: float) -> None:
    """Give each chunk the regime of the states within its bounds."""
    for k in range(n // CHUNK + 1):
        window[REGIME + k] = np.int32(regime(alpha, beta, *chunk_bounds(window, k)))


@pointwise
def chunk_bounds(window: Window, k: int) -> tuple[Span, Span]:
    """The range of white and of black around chunk `k`."""
    white = Span(window[_LOW_WHITE + k], window[_HIGH_WHITE + k])
    return white, Span(window[_LOW_BLACK + k], window[_HIGH_BLACK + k])


@pointwise
def next_run(window: Window, start: int, n: int) -> tuple[int, int]:
    """The regime of the interface `start`, and the first interface beyond it that has another."""
    kind = window[REGIME + start // CHUNK]
    stop = start + CHUNK
    while stop <= n and window[REGIME + stop // CHUNK] == kind:
        stop += CHUNK
    return int(kind), min(stop, n + 1)


@pointwise
def _bits(value: float) -> np.int64:
    # A minimum of floats does not vectorise, but densities are ordered as their bits are.
    return np.float64(value).view(np.int64)


@pointwise
def _from_bits(bits: np.int64) -> float:
    return np.int64(bits).view(np.float64)


@pointwise
def _extremes(window: Window, start: int, stop: int) -> tuple[float, float]:
    low = high = _bits(window[start])
    for i in range(start, stop):
        low, high = min(low, _bits(window[i])), max(high, _bits(window[i]))
    return _from_bits(low), _from_bits(high)


@pointwise
def _root_range(alpha: float, white: Span, black: Span) -> tuple[float, float]:
    # p grows with white; it grows with black if α < 1, and otherwise falls.
    low, _ = root(alpha, white.low, choose(alpha < 1.0, black.low, black.high))
    high, _ = root(alpha, white.high, choose(alpha < 1.0, black.high, black.low))
    return low, high


@pointwise
def regime(alpha: float, beta: float, white: Span, black: Span) -> int:
    """The regime of all Riemann problems between states within these ranges of the densities."""
    p_low, p_high = _root_range(alpha, white, black)
    q_low, q_high = _root_range(beta, black, white)
    # v_α grows with p and v_β falls with q, so one edge of the box decides each sign.
    rightwards = _keeps_sign(alpha, beta, p_low, q_low, q_high, 1.0)
    leftwards = _keeps_sign(beta, alpha, q_low, p_low, p_high, 1.0)
    apart = (
        _keeps_sign(alpha, beta, p_high, q_low, q_high, -1.0)
        & _keeps_sign(beta, alpha, q_high, p_low, p_high, -1.0)
        & (p_high + q_high < 1.0 - 1e-9)
    )
    uniform = (white.low == white.high) & (black.low == black.high)
    textbook = (
        (rightwards | leftwards | apart)
        & is_well_conditioned(alpha, p_low, p_high, q_high)
        & is_well_conditioned(beta, q_low, q_high, p_high)
    )
    moving = RIGHTWARDS * rightwards | LEFTWARDS * leftwards | APART * apart
    return moving | TEXTBOOK * textbook | UNIFORM * uniform


@pointwise
def _keeps_sign(
    alpha: float, beta: float, p: float, q_low: float, q_high: float, sign: float
) -> bool:
    """Whether v_α(p, q) certainly has this `sign` for all q in the range."""
    q_high = smaller(q_high, 1.0 - p)
    at_low = -sign * fan_cubic(alpha, beta, p, q_low, 0.0)[0]
    at_high = -sign * fan_cubic(alpha, beta, p, q_high, 0.0)[0]
    # The cubic's second derivative in q is 2α(α − 1)(β + 1 − 3q), which bounds its sag.
    sag = 0.25 * alpha * abs(alpha - 1.0) * (beta + 2.0) * (q_high - q_low) * (q_high - q_low)
    return smaller(at_low, at_high) > sag + 1e-7 * alpha * alpha * beta
