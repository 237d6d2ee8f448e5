"""Solving the two equations of the variational formula together.

The unknown is a label: the place at time 0 of the black particle that is at x at time t, or of the
hole if both rates are below 1. Unlike a height, a label stays well defined where its species
vanishes, which is where the two equations nearly coincide.
"""

import math
from typing import NamedTuple

from ..checks import Array
from ..formulas import EPSILON
from ..jit import compiled, subroutine
from .envelope import Equation, Height, envelope
from .masses import BLACK_ROW, HOLES_ROW, WHITE_ROW, Table, locate, mass

_SCARCE = 1e-4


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
    #: The best y of each.
    foot_p: float
    foot_q: float


@compiled
def fill_heights(
    table: Table, alpha: float, beta: float, x: Array, t: float, stack: Array, heights: Array
) -> None:
    """Put W, B, p, q and the two feet at each of `x` into `heights`; NaN if the search gave up."""
    zero = locate(table, 0.0)
    for i in range(len(x)):
        label, found = x[i], Trial(0.0, 0.0, 0.0, math.nan, math.nan, x[i], x[i])
        if t > 1e-200:
            label, found = _find_label(table, alpha, beta, x[i], t, stack)
        heights[2, i], heights[3, i] = found.p, found.q
        heights[4, i], heights[5, i] = found.foot_p, found.foot_q
        for species, excess in enumerate((found.white, found.black)):
            heights[species, i] = mass(table, species, zero, locate(table, label))[0] + excess


@subroutine
def _try_label(
    table: Table, alpha: float, beta: float, label: float, x: float, t: float, stack: Array
) -> Trial:
    origin, place = locate(table, label), (x, t, 2.0 * t * max(1.0, alpha, beta))
    if max(alpha, beta) < 1.0:
        holes = Height(HOLES_ROW, origin, 0.0)
        white, foot, p = envelope(table, Equation(holes, 1.0, 1.0, alpha, *place), origin, stack)
        black, other_foot, q = envelope(
            table, Equation(holes, -1.0, 1.0, beta, *place), origin, stack
        )
        return Trial(white + black - (x - label), white, black, p, q, foot.y, other_foot.y)
    for_white = Equation(Height(BLACK_ROW, origin, 0.0), 1.0, alpha, 1.0, *place)
    white, foot, share = envelope(table, for_white, origin, stack)
    known = Height(WHITE_ROW, origin, white)
    if beta > 1.0 and share < _SCARCE:
        # The other equation then counts single white particles, which takes a nearer origin.
        known = Height(WHITE_ROW, foot, envelope(table, for_white, foot, stack)[0])
    black, other_foot, other = envelope(
        table, Equation(known, -1.0, beta, 1.0, *place), origin, stack
    )
    return Trial(-black, white, 0.0, alpha * share, beta * other, foot.y, other_foot.y)


@subroutine
def _find_label(
    table: Table, alpha: float, beta: float, x: float, t: float, stack: Array
) -> tuple[float, Trial]:
    """The true label and its trial, by Chandrupatla's bracketing method (1997)."""
    # Black moves right at up to max(1, β); holes move either way, slower than 1.
    new, far = x - 1.001 * t * max(1.0, beta), x + (t if max(alpha, beta) < 1.0 else 0.0)
    tolerance = 2.0 * EPSILON * (abs(x) + (far - new))
    at_new, at_far, part = -math.inf, math.inf, 0.5
    while True:
        label = new + part * (far - new)
        trial = _try_label(table, alpha, beta, label, x, t, stack)
        mismatch = trial.mismatch
        if math.isnan(mismatch):
            return label, Trial(math.nan, math.nan, math.nan, math.nan, math.nan, label, label)
        if (mismatch > 0.0) == (at_new > 0.0):
            old, at_old = new, at_new
        else:
            old, at_old, far, at_far = far, at_far, new, at_new
        new, at_new = label, mismatch
        if mismatch == 0.0 or abs(far - new) <= 2.0 * tolerance:
            return label, trial
        place, level = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far)
        part = 0.5
        if level * level < place and (1.0 - level) ** 2 < 1.0 - place:  # safe to interpolate
            towards_old = (old - new) / (far - new) * at_far / (at_old - at_new)
            part = at_new / (at_old - at_far) * (towards_old - at_old / (at_far - at_new))
        least = tolerance / abs(far - new)
        part = min(max(part, least), 1.0 - least)
