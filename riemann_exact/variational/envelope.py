"""The outer extremum of the variational formula: the best foot y, by branch and bound.

For a fixed c the objective is linear in the initial heights, and nowhere above the true one. So the
c of either end of an interval bounds it over the whole interval, and no minimum can be missed.
"""

import math
from typing import NamedTuple

from _fvsupport.jit import pointwise, subroutine

from ..checks import Array
from ..formulas import EPSILON, Span
from ..scarcity import BLACK_ROW, HOLES_ROW, WHITE_ROW
from .cost import path_cost
from .masses import Point, Table, density, locate, mass, sag, split

#: The stack is deeper than a tree of 2**62 pieces and the halving of a double together.
STACK_SHAPE = (256, 2, 8)
#: So its last row is free. Another thread sets this entry to 1 to make the search give up.
CANCELLED = (255, 0, 0)

_MOST_INTERVALS = 50_000_000
# Where c and the densities change by less than this share, the objective is all but a parabola.
_GENTLE = 1e-3


class Foot(NamedTuple):
    """A candidate for the best y. All are floats, so that it fits in a row of the stack."""

    piece: float
    y: float
    objective: float
    #: The sought height there, signed as the objective is.
    height: float
    m: float
    #: The derivatives of G in d and in m.
    per_d: float
    per_m: float
    rounding: float


class Height(NamedTuple):
    """A height of one species: the initial one at `origin`, plus `excess`."""

    species: int
    origin: Point
    excess: float


class Equation(NamedTuple):
    """One of the two equations at (x, t), which gives one height from the `known` one.

    `direction` is +1 if white is sought and −1 if black is; `a` and `e` are as in `path_cost`.
    """

    known: Height
    direction: float
    a: float
    e: float
    x: float
    t: float
    #: Where the foot can be.
    feet: Span


@subroutine
def envelope(
    table: Table, equation: Equation, origin: Point, stack: Array
) -> tuple[float, Point, float]:
    """The sought height less the initial one at `origin`, the best foot, and its c/a."""
    (low, high), known = equation.feet, equation.known
    first, last = locate(table, low), locate(table, high)
    narrowest = 2.0 * EPSILON * max(abs(low), abs(high), equation.t)
    if equation.a > equation.e and known.excess == 0.0:
        # Beyond that origin m is negative, and the cost infinite.
        if equation.direction > 0 and known.origin.y >= low:
            first, last = known.origin, last if high > known.origin.y else known.origin
        elif equation.direction < 0 and known.origin.y <= high:
            first, last = first if low < known.origin.y else known.origin, known.origin
    left, right = _foot(table, equation, origin, first), _foot(table, equation, origin, last)
    best, depth = left if left.objective < right.objective else right, 0
    for _ in range(_MOST_INTERVALS):
        if stack[CANCELLED]:
            break
        start, stop = _point(left), _point(right)
        is_open = stop.y - start.y > narrowest
        is_open = is_open and _could_beat(table, equation, left, right, best.objective)
        before, after = split(table, start, stop) if is_open else (start, stop)
        if is_open and _is_gentle(table, equation, left, right):
            before = after = Point(start.piece, _vertex(table, equation, left, right))
            is_open = start.y < after.y < stop.y
        if is_open:
            middle = _foot(table, equation, origin, after)
            best = middle if middle.objective < best.objective else best
            halves = (left, Foot(float(before.piece), *middle[1:])), (middle, right)
            now, later = halves if left.objective < right.objective else (halves[1], halves[0])
            for k in range(8):
                stack[depth, 0, k], stack[depth, 1, k] = later[0][k], later[1][k]
            left, right = now
            depth += 1
        elif depth == 0:
            return equation.direction * best.objective, _point(best), best.per_d
        else:
            depth -= 1
            left, right = _stacked(stack, depth, 0), _stacked(stack, depth, 1)
    return math.nan, origin, math.nan


@pointwise
def _sought(equation: Equation) -> int:
    return WHITE_ROW if equation.direction > 0 else BLACK_ROW


@subroutine
def _foot(table: Table, equation: Equation, origin: Point, point: Point) -> Foot:
    known, sign, t = equation.known, equation.direction, equation.t
    height, height_error = mass(table, _sought(equation), origin, point)
    passed, passed_error = mass(table, known.species, known.origin, point)
    m, d = sign * (passed - known.excess), sign * (equation.x - point.y)
    cost, per_d, per_m = path_cost(equation.a, equation.e, m / t, d / t)
    error = height_error + EPSILON * per_d * (equation.a * t + abs(d))
    # Next to the pole the cost changes as √m, far less than its slope there suggests.
    error += min(abs(per_m) * passed_error, math.sqrt(t * passed_error))
    objective = sign * height + t * cost
    return Foot(float(point.piece), point.y, objective, sign * height, m, per_d, per_m, error)


@pointwise
def _could_beat(table: Table, equation: Equation, left: Foot, right: Foot, best: float) -> bool:
    sought, known, ends = _sought(equation), equation.known.species, (_point(left), _point(right))
    sought_sag, known_sag = sag(table, sought, *ends), sag(table, known, *ends)
    # The rounding of m is allowed for below. At the pole, far less would keep every interval open.
    known_sag = max(known_sag - EPSILON * abs(equation.known.excess), 0.0)
    third_sag = sag(table, WHITE_ROW + BLACK_ROW + HOLES_ROW - sought - known, *ends)
    for near, far in ((left, right), (right, left)):
        _, y, objective, height, m, per_d, per_m, error = near
        if objective < math.inf:
            rise = (
                far.height - height + per_d * equation.direction * (y - far.y) + per_m * (far.m - m)
            )
            # The three masses sum to y, which gives a second bound; on an edge it is the tight one.
            dip = min(sought_sag + abs(per_m) * known_sag, third_sag + abs(per_m - 1.0) * known_sag)
            bound = objective + min(rise, 0.0) - dip
            if bound >= best - 4.0 * min(error, far.rounding):
                return False
    return min(left.objective, right.objective) < math.inf


@pointwise
def _is_gentle(table: Table, equation: Equation, left: Foot, right: Foot) -> bool:
    """Whether the interval is within one piece, with c nearly constant and clear of its limits."""
    room = min(left.per_d, min(1.0, equation.e / equation.a) - left.per_d)
    if left.piece != right.piece or not abs(right.per_d - left.per_d) < _GENTLE * room:
        return False
    ends, known = (_point(left), _point(right)), equation.known.species
    bend = sag(table, _sought(equation), *ends) + abs(left.per_m) * sag(table, known, *ends)
    return 8.0 * bend < _GENTLE * room * (right.y - left.y)


@pointwise
def _vertex(table: Table, equation: Equation, left: Foot, right: Foot) -> float:
    """The y at which the objective, taken as a parabola, is lowest; or else the left end."""
    falls, rises = -_slope(table, equation, left), _slope(table, equation, right)
    least, width = min(falls, rises), right.y - left.y
    if least <= 0.0 or least * least * width < (falls + rises) * left.rounding:
        return left.y
    return left.y + width * falls / (falls + rises)


@pointwise
def _slope(table: Table, equation: Equation, foot: Foot) -> float:
    point = _point(foot)
    passing = foot.per_m * density(table, equation.known.species, point)
    return equation.direction * (density(table, _sought(equation), point) + passing - foot.per_d)


@pointwise
def _point(foot: Foot) -> Point:
    return Point(int(foot.piece), foot.y)


@pointwise
def _stacked(stack: Array, depth: int, which: int) -> Foot:
    row = stack[depth, which]
    return Foot(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])
