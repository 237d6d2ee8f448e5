"""The Riemann problem for front tracking: shocks as they are, and fans as small jumps.

States carry their z, so that rounding makes no new values of it. Fans are cut on one fixed ladder
of values, so that a piece of a fan crosses other waves as one front.
"""

import math
from typing import NamedTuple

from _fvsupport.jit import pointwise, subroutine

from ..absence import NO_BLACK, NO_HOLES, NO_WHITE, plain_currents, plain_speed
from ..checks import Array
from ..formulas import currents, densities

#: The rounding of the states that collisions make: closer densities, or values of z, are equal.
NEGLIGIBLE = 1e-14

#: The lines along which a wave can run: one of either family, or an edge as a plain TASEP.
ALPHA_LINE, BETA_LINE, EDGE_NO_WHITE, EDGE_NO_BLACK, EDGE_NO_HOLES = range(5)

#: A row describes a jump by the state on its right, its speed, and what it is.
W, B, P, Q, SPEED, LINE, IS_FAN = range(7)
JUMP_COLUMNS = 7
#: Each cut takes a sixteenth or more off a stretch, so fewer than this leave nothing to cut.
DEEPEST = 4096

# Across a weaker jump, a quotient of differences would lose too many digits.
_WEAK = 1e-6


class Point(NamedTuple):
    """A state with its Riemann variables."""

    w: float
    b: float
    p: float
    q: float


class Rules(NamedTuple):
    """The model, and how finely fans are cut."""

    alpha: float
    beta: float
    #: The flags of the species whose zero density means none at all.
    absent: int
    #: A fan of the plain TASEP has steps of 1/resolution.
    resolution: float


@pointwise
def point_in(rows: Array, row: int) -> Point:
    """The state in a row."""
    return Point(rows[row, W], rows[row, B], rows[row, P], rows[row, Q])


@pointwise
def put_point(rows: Array, row: int, point: Point) -> None:
    """Write a state into a row."""
    rows[row, W], rows[row, B], rows[row, P], rows[row, Q] = point


@pointwise
def _lacks(point: Point) -> int:
    no_holes = 1.0 - (point.w + point.b) < NEGLIGIBLE
    return NO_WHITE * (point.w == 0.0) | NO_BLACK * (point.b == 0.0) | NO_HOLES * no_holes


@pointwise
def currents_of(rules: Rules, point: Point) -> tuple[float, float]:
    """(J∘, J•) under these rules."""
    lacking = _lacks(point) & rules.absent
    if lacking:
        return plain_currents(rules.alpha, rules.beta, point.w, point.b, lacking)
    return currents(point.w, point.b, point.p, point.q)


@pointwise
def _strength(a: Point, b: Point) -> float:
    return abs(a.w - b.w) + abs(a.b - b.b)


@pointwise
def _place(rules: Rules, line: int, point: Point) -> float:
    """Where a state is along a line. This grows from left to right in a fan."""
    if line == ALPHA_LINE:
        return point.p
    if line == BETA_LINE:
        return -point.q
    if line == EDGE_NO_WHITE:
        return -rules.beta * point.b
    return rules.alpha * point.w if line == EDGE_NO_BLACK else point.w


@subroutine
def _at_place(rules: Rules, line: int, on: Point, place: float) -> Point:
    """The state at a `place` along the line through the state `on`."""
    alpha, beta = rules.alpha, rules.beta
    if line == ALPHA_LINE:
        w, b = densities(alpha, beta, place, on.q)
        return Point(w, b, place, on.q)
    if line == BETA_LINE:
        b, w = densities(beta, alpha, -place, on.p)
        return Point(w, b, on.p, -place)
    if line == EDGE_NO_WHITE:
        return Point(0.0, -place / beta, 0.0, min(-place, 1.0))
    if line == EDGE_NO_BLACK:
        return Point(place / alpha, 0.0, min(place, 1.0), 0.0)
    return Point(place, 1.0 - place, min(place, alpha), min(1.0 - place, beta))


@pointwise
def _weak_speed(alpha: float, w: float, b: float, p: float, q: float, p_right: float) -> float:
    """The Rankine–Hugoniot speed of an α-jump, with the jump cancelled from the quotient."""
    gap = 1.0 + alpha * w + (alpha - 1.0) * b - p - p_right
    lag = max(1.0 - q - p_right, 0.0) * (alpha - p_right)
    return p - q - (lag / gap if gap > NEGLIGIBLE else 0.0)


@subroutine
def _speed(rules: Rules, line: int, left: Point, right: Point) -> float:
    """The Rankine–Hugoniot speed of the jump between two states on a `line`."""
    alpha, beta = rules.alpha, rules.beta
    lacking = _lacks(left) & _lacks(right)
    if lacking & rules.absent:
        mean = 0.5 * (left.w + right.w), 0.5 * (left.b + right.b)
        return plain_speed(alpha, beta, *mean, lacking & rules.absent)
    rise_w, rise_b = right.w - left.w, right.b - left.b
    if _strength(left, right) > _WEAK:
        (white, black), (next_white, next_black) = (
            currents_of(rules, left),
            currents_of(rules, right),
        )
        along = (next_white - white) * rise_w + (next_black - black) * rise_b
        return along / (rise_w * rise_w + rise_b * rise_b)
    # Along the edge without holes, the family is that of the z which changes.
    if line == ALPHA_LINE or (line == EDGE_NO_HOLES and left.w < alpha):
        speed = _weak_speed(alpha, left.w, left.b, left.p, left.q, right.p)
    else:
        speed = -_weak_speed(beta, left.b, left.w, left.q, left.p, right.q)
    return min(max(speed, -max(1.0, alpha, beta)), max(1.0, alpha, beta))


@subroutine
def _needs_cutting(rules: Rules, line: int, left: Point, right: Point) -> bool:
    """Whether the currents in a stretch of a fan sag too far from the chord of one jump."""
    start, stop = _place(rules, line, left), _place(rules, line, right)
    if not stop - start > 8.0 * NEGLIGIBLE * max(1.0, abs(start)):
        return False
    middle = _at_place(rules, line, left, 0.5 * (start + stop))
    share = min(_strength(left, middle) / (_strength(left, right) + 1e-300), 1.0)
    first, last, between = (
        currents_of(rules, left),
        currents_of(rules, right),
        currents_of(rules, middle),
    )
    sag_w = between[0] - first[0] - share * (last[0] - first[0])
    sag_b = between[1] - first[1] - share * (last[1] - first[1])
    most = 0.501 * math.sqrt(max(1.0, rules.alpha, rules.beta)) / rules.resolution**2
    return abs(sag_w) + abs(sag_b) > most


@pointwise
def _rung_between(start: float, stop: float, resolution: float) -> float:
    """The roundest value well between two: a multiple of the largest 2^k/resolution."""
    low, high = start + (stop - start) / 16.0, stop - (stop - start) / 16.0
    step = math.ldexp(1.0, math.frexp((high - low) * resolution)[1]) / resolution
    while math.floor(high / step) * step <= low:
        step *= 0.5
    return math.floor(high / step) * step


@subroutine
def _add_wave(
    rules: Rules, line: int, left: Point, right: Point, jumps: Array, count: int, stack: Array
) -> int:
    """Add the jumps of one wave after the first `count`, and return how many there are then."""
    is_fan = _place(rules, line, right) > _place(rules, line, left) + NEGLIGIBLE
    depth = 0
    while True:
        if is_fan and _needs_cutting(rules, line, left, right):
            put_point(stack, depth, right)
            depth += 1
            places = _place(rules, line, left), _place(rules, line, right)
            right = _at_place(rules, line, left, _rung_between(*places, rules.resolution))
            continue
        if count < len(jumps):
            put_point(jumps, count, right)
            speed = _speed(rules, line, left, right)
            jumps[count, SPEED] = max(speed, jumps[count - 1, SPEED]) if count else speed
            jumps[count, LINE], jumps[count, IS_FAN] = line, is_fan
        count += 1
        if depth == 0:
            return count
        depth -= 1
        left, right = right, point_in(stack, depth)


@pointwise
def _edge_between(rules: Rules, left: Point, right: Point, otherwise: int) -> int:
    """The edge on which two states form a plain TASEP, if there is one."""
    lacking = _lacks(left) & _lacks(right)
    if lacking & rules.absent & NO_WHITE:
        return EDGE_NO_WHITE
    if lacking & rules.absent & NO_BLACK:
        return EDGE_NO_BLACK
    # Without holes, two shocks travel as one, and only a segment makes a fan unlike the plain one.
    is_plain = rules.absent & NO_HOLES or rules.alpha + rules.beta >= 1.0 or left.w >= right.w
    return EDGE_NO_HOLES if lacking & NO_HOLES and is_plain else otherwise


@subroutine
def solve_jump(rules: Rules, left: Point, right: Point, jumps: Array, stack: Array) -> int:
    """Fill `jumps` from left to right. Returns their number, which may be more than fit."""
    if _strength(left, right) < NEGLIGIBLE:
        return 0
    first = last = right
    slow = _edge_between(rules, left, right, ALPHA_LINE)
    if slow != ALPHA_LINE:
        pass
    elif right.p + left.q > 1.0 + NEGLIGIBLE:  # the two fans run out of holes
        first = Point(1.0 - left.q, left.q, 1.0 - left.q, left.q)
        last = Point(right.p, 1.0 - right.p, right.p, 1.0 - right.p)
    elif abs(left.q - right.q) >= NEGLIGIBLE:
        is_one_wave = abs(left.p - right.p) < NEGLIGIBLE
        first = last = left if is_one_wave else _at_place(rules, ALPHA_LINE, left, right.p)
    first = left if _strength(left, first) < NEGLIGIBLE else first
    last = right if _strength(last, right) < NEGLIGIBLE else last
    count = 0
    for line, start, stop in (
        (slow, left, first),
        (EDGE_NO_HOLES, first, last),
        (BETA_LINE, last, right),
    ):
        if _strength(start, stop) >= NEGLIGIBLE:
            own_line = _edge_between(rules, start, stop, line)
            count = _add_wave(rules, own_line, start, stop, jumps, count, stack)
    return count
