"""Solving the two equations of the variational formula together.

The unknown is a label: the place at time 0 of the black particle that is at x at time t, or of the
hole if both rates are below 1. Unlike a height, a label stays well defined where its species
vanishes, which is where the two equations nearly coincide.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from _fvsupport.jit import compiled, pointwise, subroutine

from ..checks import Array
from ..formulas import EPSILON, Span
from ..model import Pair
from ..scarcity import BLACK_ROW, HOLES_ROW, WHITE_ROW
from .envelope import Equation, Height, envelope
from .masses import Table, locate, mass

_SCARCE = 1e-4
# A foot is only known to the root of the rounding, so a neighbour's is widened by this much.
_SLACK = 1e-6
# In units of a label's rounding.
_CLOSE_ENOUGH = 32.0


class Trial(NamedTuple):
    """What the two equations give for one label."""

    #: It changes sign at the true label.
    mismatch: float
    #: W and B, less W₀ and B₀ at the label.
    white: float
    black: float
    #: The best c of each equation.
    p: float
    q: float
    #: The best y of each equation.
    foot_p: float
    foot_q: float


class Search(NamedTuple):
    """The rates, the point (x, t), and where its label and its two feet are looked for."""

    rates: Pair
    x: float
    t: float
    labels: Span
    feet_p: Span
    feet_q: Span
    #: Where in `labels` to begin, as a share of it.
    guess: float
    #: The slope of the mismatch against the label, or NaN.
    slope: float


#: The rows of the answer.
WHITE_HEIGHT, BLACK_HEIGHT, P, Q, FOOT_P, FOOT_Q, LABEL, SLOPE = range(8)
ROWS = 8

Order = NDArray[np.int64]


def halving_order(count: int) -> Order:
    """Rows of (i, before, after): each i is midway between two earlier ones, or −1 at the ends."""
    i = np.arange(count)
    is_end = (i == 0) | (i == count - 1)
    step = np.where(is_end, count, i & -i)  # the largest power of two that divides i
    neighbours = np.where(is_end, -1, [i - step, np.minimum(i + step, count - 1)])
    return np.column_stack([i, *neighbours])[np.argsort(-step, kind="stable")]


@compiled
def fill_heights(
    table: Table, rates: Pair, x: Array, t: float, order: Order, stack: Array, answer: Array
) -> None:
    """Fill a column of the `answer` for each of the rising `x`; with NaN if the search gave up.

    Particles of a species keep their order, and so do the characteristics of a family. So after
    the two ends, each point is taken midway between two that are known, and which bracket it.
    """
    for i, before, after in order:
        label, found = x[i], Trial(0.0, 0.0, 0.0, math.nan, math.nan, x[i], x[i])
        search = whole = _everywhere(rates, x[i], t)
        is_narrow = before >= 0 and x[before] < x[after]
        for k in (before, after):
            is_narrow = is_narrow and _is_regular(rates, answer[P, k], answer[Q, k])
        if is_narrow:
            labels = _between(answer, LABEL, before, after, whole.labels)
            feet_p = _between(answer, FOOT_P, before, after, whole.feet_p)
            feet_q = _between(answer, FOOT_Q, before, after, whole.feet_q)
            share = (x[i] - x[before]) / (x[after] - x[before])
            guess = _interpolated(x, answer, i, before, after)
            slope = answer[SLOPE, before] + share * (answer[SLOPE, after] - answer[SLOPE, before])
            share = min(max((guess - labels.low) / (labels.high - labels.low), 0.01), 0.99)
            search = Search(rates, x[i], t, labels, feet_p, feet_q, share, slope)
        while t > 1e-200:
            label, found, answer[SLOPE, i] = _find_label(table, search, stack)
            if not is_narrow or _is_clear_of_ends(search, label, found):
                break
            search, is_narrow = whole, False
        answer[P, i], answer[Q, i], answer[LABEL, i] = found.p, found.q, label
        answer[FOOT_P, i], answer[FOOT_Q, i] = found.foot_p, found.foot_q
        zero, origin = locate(table, 0.0), locate(table, label)
        answer[WHITE_HEIGHT, i] = mass(table, WHITE_ROW, zero, origin)[0] + found.white
        answer[BLACK_HEIGHT, i] = mass(table, BLACK_ROW, zero, origin)[0] + found.black


@pointwise
def _everywhere(rates: Pair, x: float, t: float) -> Search:
    # Black moves right at up to max(1, β); holes move either way, slower than 1.
    labels = Span(x - 1.001 * t * max(1.0, rates[1]), x + (t if max(rates) < 1.0 else 0.0))
    travel = 2.0 * t * max(1.0, max(rates))
    feet = Span(x - travel, x + travel)
    return Search(rates, x, t, labels, feet, feet, 0.5, math.nan)


@pointwise
def _interpolated(x: Array, answer: Array, i: int, before: int, after: int) -> float:
    """The label at `i` by Lagrange's formula, from up to two known points on either side."""
    gap, guess = after - before, 0.0
    first, stop = before - gap, after + gap + 1
    is_inner = 2 * (i - before) == gap and first >= 0 and stop <= len(x)
    if not (is_inner and x[first] < x[before] and x[after] < x[after + gap]):
        first, stop = before, after + 1
    for k in range(first, stop, gap):
        weight = 1.0
        for other in range(first, stop, gap):
            weight *= (x[i] - x[other]) / (x[k] - x[other]) if other != k else 1.0
        guess += weight * answer[LABEL, k]
    return guess


@pointwise
def _between(answer: Array, row: int, before: int, after: int, whole: Span) -> Span:
    first, second = answer[row, before], answer[row, after]
    slack = _SLACK * min(whole.high - whole.low, 1.0)
    low, high = min(first, second) - slack, max(first, second) + slack
    return Span(max(low, whole.low), min(high, whole.high))


@pointwise
def _is_regular(rates: Pair, p: float, q: float) -> bool:
    """Whether no species is scarce, so that the label and both feet are well defined."""
    shares = p / min(rates[0], 1.0), q / min(rates[1], 1.0), p + q
    return min(shares) > _SCARCE and max(shares) < 1.0 - _SCARCE


@pointwise
def _is_clear_of_ends(search: Search, label: float, found: Trial) -> bool:
    is_clear = _is_regular(search.rates, found.p, found.q)
    places = (label, search.labels), (found.foot_p, search.feet_p), (found.foot_q, search.feet_q)
    for value, (low, high) in places:
        is_clear &= min(value - low, high - value) > _SLACK * (high - low)
    return is_clear


@subroutine
def _try_label(table: Table, label: float, search: Search, stack: Array) -> Trial:
    origin, ((alpha, beta), x, t) = locate(table, label), search[:3]
    for_p, for_q = (x, t, search.feet_p), (x, t, search.feet_q)
    if max(alpha, beta) < 1.0:
        holes = Height(HOLES_ROW, origin, 0.0)
        white, foot, p = envelope(table, Equation(holes, 1.0, 1.0, alpha, *for_p), origin, stack)
        black, other_foot, q = envelope(
            table, Equation(holes, -1.0, 1.0, beta, *for_q), origin, stack
        )
        return Trial(white + black - (x - label), white, black, p, q, foot.y, other_foot.y)
    for_white = Equation(Height(BLACK_ROW, origin, 0.0), 1.0, alpha, 1.0, *for_p)
    white, foot, share = envelope(table, for_white, origin, stack)
    known = Height(WHITE_ROW, origin, white)
    if beta > 1.0 and share < _SCARCE:
        # The other equation then counts single white particles, which takes a nearer origin.
        known = Height(WHITE_ROW, foot, envelope(table, for_white, foot, stack)[0])
    black, other_foot, other = envelope(
        table, Equation(known, -1.0, beta, 1.0, *for_q), origin, stack
    )
    return Trial(-black, white, 0.0, alpha * share, beta * other, foot.y, other_foot.y)


@subroutine
def _find_label(table: Table, search: Search, stack: Array) -> tuple[float, Trial, float]:
    """The true label, its trial, and the mismatch's slope there if that is known.

    The method is Chandrupatla's (1997). Where the mismatch is smooth, Newton's steps take over for
    as long as they shrink.
    """
    (new, far), whole = search.labels, _everywhere(search.rates, search.x, search.t).labels
    tolerance = 2.0 * EPSILON * (abs(search.x) + (whole.high - whole.low))
    at_new, at_far, part = -math.inf, math.inf, search.guess
    slope, stride, was_regular = search.slope, math.inf, False
    while True:
        label = new + part * (far - new)
        trial = _try_label(table, label, search, stack)
        mismatch, is_regular = trial.mismatch, _is_regular(search.rates, trial.p, trial.q)
        if math.isnan(mismatch):
            failed = Trial(math.nan, math.nan, math.nan, math.nan, math.nan, label, label)
            return label, failed, math.nan
        if was_regular and abs(label - new) > _CLOSE_ENOUGH**2 * tolerance:
            slope = (mismatch - at_new) / (label - new)
        slope, was_regular = slope if is_regular else math.nan, is_regular
        if (mismatch > 0.0) == (at_new > 0.0):
            old, at_old = new, at_new
        else:
            old, at_old, far, at_far = far, at_far, new, at_new
        new, at_new, step = label, mismatch, -mismatch / slope
        is_close = abs(step) + abs(mismatch) <= _CLOSE_ENOUGH * tolerance
        if is_close or mismatch == 0.0 or abs(far - new) <= 2.0 * tolerance:
            return label, trial, slope
        place, level = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far)
        part = 0.5
        if 0.0 < step / (far - new) < 1.0 and abs(step) < 0.5 * stride:
            part, stride = step / (far - new), abs(step)
        elif level * level < place and (1.0 - level) ** 2 < 1.0 - place:  # safe to interpolate
            towards_old = (old - new) / (far - new) * at_far / (at_old - at_new)
            part = at_new / (at_old - at_far) * (towards_old - at_old / (at_far - at_new))
        least = tolerance / abs(far - new)
        part = min(max(part, least), 1.0 - least)
