"""The mass of each species between any two points of piecewise-linear initial data.

Masses keep their relative accuracy however small they are. With the trace that is added to each,
that lets the formula count the vanishing species on a singular segment.
"""

import math
from typing import NamedTuple

import numpy as np

from _fvsupport.jit import pointwise, subroutine

from ..arithmetic import bit_length
from ..checks import Array
from ..formulas import EPSILON
from ..scarcity import by_species

# Heights move by at most about the square root of this.
_TRACE = 1e-21

_KNOT, _LEAST, _SLOPE, _SUM, _SUM_ERROR, _SPREAD = range(6)


class Point(NamedTuple):
    """A position, and the piece that it is in, counted on through the turns of a ring."""

    piece: int
    y: float


class Table(NamedTuple):
    """`rows[species, piece]` describes 2**levels pieces; one more row holds the totals.

    The spread column is a binary heap: entry k is the range of the density over node k.
    """

    rows: Array
    levels: int
    period: float  # zero on the line


def tabulate(knots: Array, start: Array, end: Array, periodic: bool) -> Table:
    """The table of densities that go from `start` to `end` between `knots`, which begin at 0."""
    levels = (len(knots)).bit_length()
    # Pieces of no width fill the table. On the line, the first and last extend to infinity.
    after = 2**levels - len(knots)
    start, end = by_species(start), by_species(end)
    first, last = start[:, :1], end[:, -1:].repeat(after, axis=1)
    start, end = np.hstack([first, start, last]), np.hstack([first, end, last])
    knots = np.pad(knots, (1, after), "edge")
    widths = np.diff(knots)
    masses = widths * (start + end) / 2

    rows = np.zeros((3, len(knots), 6))
    rows[..., _KNOT] = knots
    rows[:, :-1, _LEAST] = np.minimum(start, end)
    rows[:, :-1, _SLOPE] = (end - start) / np.where(widths > 0, widths, 1.0)
    rows[:, 1:, _SUM] = np.cumsum(masses, axis=1)
    rows[:, 1:, _SUM_ERROR] = np.cumsum(masses - np.diff(rows[..., _SUM]), axis=1)
    low, high = np.minimum(start, end), np.maximum(start, end)
    while (count := low.shape[1] // 2) > 0:
        low, high = np.minimum(low[:, ::2], low[:, 1::2]), np.maximum(high[:, ::2], high[:, 1::2])
        rows[:, count : 2 * count, _SPREAD] = high - low
    return Table(rows, levels, float(knots[-1]) if periodic else 0.0)


@subroutine
def locate(table: Table, y: float) -> Point:
    """The point at position `y`."""
    turn = math.floor(y / table.period) if table.period else 0
    piece, step = turn << table.levels, 1 << table.levels
    while step > 1:
        step >>= 1
        if knot(table, piece + step) <= y:
            piece += step
    return Point(piece, y)


@pointwise
def _unroll(table: Table, piece: int) -> tuple[int, int]:
    return piece >> table.levels, piece & ((1 << table.levels) - 1)


@pointwise
def knot(table: Table, piece: int) -> float:
    """Where a piece begins."""
    turn, row = _unroll(table, piece)
    return table.rows[0, row, _KNOT] + turn * table.period


@pointwise
def _within(table: Table, species: int, piece: int, start: float, stop: float) -> float:
    """The mass between two places in a piece. Its density is counted up from its lower end."""
    row = _unroll(table, piece)[1]
    slope = table.rows[species, row, _SLOPE]
    lower_end = knot(table, piece + (slope < 0.0))
    rise = max(0.5 * slope * ((start - lower_end) + (stop - lower_end)), 0.0)
    return (stop - start) * (table.rows[species, row, _LEAST] + rise)


@pointwise
def density(table: Table, species: int, point: Point) -> float:
    """The density at a point of a piece."""
    row = _unroll(table, point.piece)[1]
    slope = table.rows[species, row, _SLOPE]
    lower_end = knot(table, point.piece + (slope < 0.0))
    return table.rows[species, row, _LEAST] + slope * (point.y - lower_end)


@pointwise
def slope_in(table: Table, species: int, piece: int) -> float:
    """The derivative of the density in a piece."""
    return table.rows[species, _unroll(table, piece)[1], _SLOPE]


@subroutine
def mass(table: Table, species: int, start: Point, stop: Point) -> tuple[float, float]:
    """The mass from `start` to `stop`, negative if that is leftwards, and its rounding error."""
    sign = 1.0
    if stop.piece < start.piece:
        start, stop, sign = stop, start, -1.0
    found = _TRACE * (stop.y - start.y)
    if start.piece == stop.piece:
        found += _within(table, species, start.piece, start.y, stop.y)
        return sign * found, 2.0 * EPSILON * abs(found)
    first_turn, first = _unroll(table, start.piece + 1)
    last_turn, last = _unroll(table, stop.piece)
    rows, turns, total = table.rows, last_turn - first_turn, 1 << table.levels
    whole = 0.0
    for column in (_SUM, _SUM_ERROR):
        rest = turns * rows[species, total, column] - rows[species, first, column]
        whole += rest + rows[species, last, column]
    found += _within(table, species, start.piece, start.y, knot(table, start.piece + 1))
    found += _within(table, species, stop.piece, knot(table, stop.piece), stop.y)
    return sign * (whole + found), 2.0 * EPSILON * (abs(whole) + abs(found))


@pointwise
def _level(first: int, last: int) -> int:
    """The height of the smallest node of the tree that holds both pieces."""
    return 62 if first ^ last < 0 else bit_length(first ^ last)


@pointwise
def split(table: Table, start: Point, stop: Point) -> tuple[Point, Point]:
    """A point between two others, as the end of the left part and the start of the right."""
    if start.piece == stop.piece:
        middle = Point(start.piece, 0.5 * (start.y + stop.y))
        return middle, middle
    level = _level(start.piece, stop.piece) - 1
    piece = stop.piece >> level << level
    return Point(piece - 1, knot(table, piece)), Point(piece, knot(table, piece))


@pointwise
def sag(table: Table, species: int, start: Point, stop: Point) -> float:
    """How far the cumulative mass can be from its chord between two points."""
    width, row = stop.y - start.y, _unroll(table, start.piece)[1]
    if start.piece == stop.piece:
        return abs(table.rows[species, row, _SLOPE]) * width * width / 8
    node = ((1 << table.levels) + row) >> min(_level(start.piece, stop.piece), table.levels)
    counted = min(width, 2 * table.period) if table.period else width
    return table.rows[species, node, _SPREAD] * counted / 4
