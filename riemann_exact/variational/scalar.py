"""Data on one edge of the triangle, by Hopf and Lax's formula.

The current J(u) of `edges` is concave, so if u is the density of black, its height is

    U(x, t) = max over y of  U₀(y) − G(x − y),        G(d) = max over u of  t·J(u) − u·d

and the density at (x, t) is the best u. If u is the density of white, the problem is the mirror
image: x and U change sign.
"""

import math
from typing import NamedTuple

import numpy as np

from _fvsupport.jit import compiled, pointwise

from ..checks import Array
from ..edges import EdgeLaw, edge_law, off_the_chord
from ..formulas import EPSILON, TINY, Span
from ..model import Model
from ..scarcity import BLACK_ROW, HOLES_ROW, WHITE_ROW
from . import VariationalSolution
from .labels import Order, halving_order
from .masses import Point, Table, density, knot, locate, mass, slope_in


class Motion(NamedTuple):
    """How the density u of one species moves, up to the time t."""

    species: int
    law: EdgeLaw
    #: The law's rate times t, which is the farthest that a characteristic goes.
    travel: float


class ScalarSolution(VariationalSolution):
    """The exact solution from data in which `ALL_SPECIES[missing]` is absent everywhere.

    Its three pairs are the heights, the densities, and twice the foot of their characteristic.
    """

    def __init__(
        self, model: Model, missing: int, knots: Array, start: Array, end: Array, periodic: bool
    ) -> None:
        super().__init__(model, knots, start, end, periodic=periodic)
        self._missing = missing

    def _solve(self, x: Array, t: float) -> Array:
        species = WHITE_ROW if self._missing == BLACK_ROW else BLACK_ROW
        law = edge_law(self.model.alpha, self.model.beta, self._missing)
        motion, found = Motion(species, law, law.rate * t), np.zeros((3, 2, len(x)))
        height, u, feet = found[:, species]
        _fill_points(self._table, motion, x, halving_order(len(x)), height, u, feet)
        found[2] = feet
        if self._missing == HOLES_ROW:
            found[:2, WHITE_ROW] = x - height, 1 - u
        return found.reshape(6, -1)


@compiled
def _fill_points(
    table: Table, motion: Motion, x: Array, order: Order, height: Array, u: Array, feet: Array
) -> None:
    """Solve at each rising `x`, each between two known ones: feet keep their order."""
    for i, before, after in order:
        between = Span(feet[before], feet[after]) if before >= 0 else Span(-math.inf, math.inf)
        height[i], u[i], feet[i] = _solve_at(table, motion, x[i], between)


@pointwise
def _solve_at(table: Table, motion: Motion, x: float, between: Span) -> tuple[float, float, float]:
    feet = Span(x - motion.travel, x + motion.travel)
    if table.period:
        # U₀ is mean·y plus something periodic, so the foot is within a turn of the mean's own.
        turn = locate(table, 0.0), locate(table, table.period)
        usual = _foot_of(motion, x, mass(table, motion.species, *turn)[0] / table.period)
        feet = _overlap(Span(usual - table.period, usual + table.period), feet)
    foot = _best_foot(table, motion, x, _overlap(between, feet))
    initial = mass(table, motion.species, locate(table, 0.0), locate(table, foot))[0]
    # A foot on a jump is the origin of a fan. Elsewhere the data there have more digits than u.
    aside = 4.0 * EPSILON * max(abs(foot), 1.0)
    before = density(table, motion.species, locate(table, foot - aside))
    after = density(table, motion.species, locate(table, foot + aside))
    u = _clip(_best_density(motion, x, foot), Span(min(before, after), max(before, after)))
    return initial - motion.law.direction * _cost(motion, x, foot), _clip(u, Span(0.0, 1.0)), foot


@pointwise
def _best_foot(table: Table, motion: Motion, x: float, feet: Span) -> float:
    """The y that maximises direction·U₀(y) − G, from a look at every piece within `feet`."""
    first, last = locate(table, feet.low).piece, locate(table, feet.high).piece
    start, passed = feet.low, 0.0  # direction times the mass from feet.low to start
    best, highest = start, -_cost(motion, x, start)
    for piece in range(first, last + 1):
        stop = feet.high if piece == last else knot(table, piece + 1)
        if start < stop:
            y, value, gain = _best_in_piece(table, motion, x, piece, start, stop)
            if passed + value > highest:
                best, highest = y, passed + value
            start, passed = stop, passed + gain
    return best


@pointwise
def _best_in_piece(
    table: Table, motion: Motion, x: float, piece: int, start: float, stop: float
) -> tuple[float, float, float]:
    """The best y after `start`, its value, and direction·U₀ at `stop`, with U₀ zero at `start`."""
    u = density(table, motion.species, Point(piece, start))
    slope, (low, high) = slope_in(table, motion.species, piece), motion.law.chord
    direction = motion.law.direction
    gain = direction * (stop - start) * (u + 0.5 * slope * (stop - start))
    best, highest = stop, gain - _cost(motion, x, stop)
    # Inside the piece the best y is where u₀(y) is the best u, or where G has a kink. That u lies
    # on the parabola, or at an end of the chord. A division by zero gives no candidate.
    push = 2.0 * direction * motion.travel
    on_parabola = (x - start + push * (u - 0.5)) / (1.0 - push * slope)
    kink = _foot_of(motion, x, 0.5 * (low + high)) - start
    for into in (on_parabola, kink, (low - u) / slope, (high - u) / slope):
        if 0.0 < into < stop - start:
            value = direction * into * (u + 0.5 * slope * into) - _cost(motion, x, start + into)
            if value > highest:
                best, highest = start + into, value
    return best, highest, gain


@pointwise
def _best_density(motion: Motion, x: float, y: float) -> float:
    """The u whose characteristic leads from y to x. For one on the chord, its nearer end."""
    u = _clip(0.5 - 0.5 * motion.law.direction * (x - y) / (motion.travel + TINY), Span(0.0, 1.0))
    return off_the_chord(motion.law, u)


@pointwise
def _cost(motion: Motion, x: float, y: float) -> float:
    u = _best_density(motion, x, y)
    return u * (motion.travel * (1.0 - u) - motion.law.direction * (x - y))


@pointwise
def _foot_of(motion: Motion, x: float, u: float) -> float:
    """Where a characteristic began that carries u to x."""
    low, high = motion.law.chord
    return x - motion.law.direction * motion.travel * (
        1.0 - (low + high if low < u < high else 2.0 * u)
    )


@pointwise
def _clip(value: float, span: Span) -> float:
    return min(max(value, span.low), span.high)


@pointwise
def _overlap(one: Span, other: Span) -> Span:
    return Span(_clip(one.low, other), _clip(one.high, other))
