"""Solving the two equations of the variational formula together.

The unknown is a label: the place at time 0 of the black particle that is at x at time t, or of the
hole if both rates are below 1. Unlike a height, a label stays well defined where its species
vanishes, which is where the two equations nearly coincide.
"""

import math

from ..checks import Array
from ..formulas import EPSILON
from ..jit import compiled, subroutine
from .envelope import Equation, Height, envelope
from .masses import BLACK_ROW, HOLES_ROW, WHITE_ROW, Table, locate, mass

_SCARCE = 1e-4


@compiled
def fill_heights(
    table: Table, alpha: float, beta: float, x: Array, t: float, stack: Array, heights: Array
) -> None:
    """Put (W, B) at each of `x` into `heights`, or NaN where the search gave up."""
    zero = locate(table, 0.0)
    for i in range(len(x)):
        label, white, black = x[i], 0.0, 0.0
        if t > 1e-200:
            label, white, black = _find_label(table, alpha, beta, x[i], t, stack)
        for species, excess in enumerate((white, black)):
            heights[species, i] = mass(table, species, zero, locate(table, label))[0] + excess


@subroutine
def _try_label(
    table: Table, alpha: float, beta: float, label: float, x: float, t: float, stack: Array
) -> tuple[float, float, float]:
    """A mismatch that changes sign at the true label, and W and B less W₀ and B₀ there."""
    origin, place = locate(table, label), (x, t, 2.0 * t * max(1.0, alpha, beta))
    if max(alpha, beta) < 1.0:
        holes = Height(HOLES_ROW, origin, 0.0)
        white, _, _ = envelope(table, Equation(holes, 1.0, 1.0, alpha, *place), origin, stack)
        black, _, _ = envelope(table, Equation(holes, -1.0, 1.0, beta, *place), origin, stack)
        return white + black - (x - label), white, black
    for_white = Equation(Height(BLACK_ROW, origin, 0.0), 1.0, alpha, 1.0, *place)
    white, foot, share = envelope(table, for_white, origin, stack)
    known = Height(WHITE_ROW, origin, white)
    if beta > 1.0 and share < _SCARCE:
        # The other equation then counts single white particles, which takes a nearer origin.
        known = Height(WHITE_ROW, foot, envelope(table, for_white, foot, stack)[0])
    black, _, _ = envelope(table, Equation(known, -1.0, beta, 1.0, *place), origin, stack)
    return -black, white, 0.0


@subroutine
def _find_label(
    table: Table, alpha: float, beta: float, x: float, t: float, stack: Array
) -> tuple[float, float, float]:
    """The true label and the excess heights, by Chandrupatla's bracketing method (1997)."""
    # Black moves right at up to max(1, β); holes move either way, slower than 1.
    new, far = x - 1.001 * t * max(1.0, beta), x + (t if max(alpha, beta) < 1.0 else 0.0)
    tolerance = 2.0 * EPSILON * (abs(x) + (far - new))
    at_new, at_far, part = -math.inf, math.inf, 0.5
    while True:
        label = new + part * (far - new)
        mismatch, white, black = _try_label(table, alpha, beta, label, x, t, stack)
        if math.isnan(mismatch):
            return label, math.nan, math.nan
        if (mismatch > 0.0) == (at_new > 0.0):
            old, at_old = new, at_new
        else:
            old, at_old, far, at_far = far, at_far, new, at_new
        new, at_new = label, mismatch
        if mismatch == 0.0 or abs(far - new) <= 2.0 * tolerance:
            return label, white, black
        place, level = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far)
        part = 0.5
        if level * level < place and (1.0 - level) ** 2 < 1.0 - place:  # safe to interpolate
            towards_old = (old - new) / (far - new) * at_far / (at_old - at_new)
            part = at_new / (at_old - at_far) * (towards_old - at_old / (at_far - at_new))
        least = tolerance / abs(far - new)
        part = min(max(part, least), 1.0 - least)
