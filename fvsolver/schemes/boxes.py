"""The data's box as five half-planes, and changes of state that stay inside them.

The formulas serve the kernels one cell at a time, and the plain loop a whole array at a time.
"""

import math
from typing import Any, NamedTuple

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import choose, fma, larger, smaller
from riemann_exact.box import NO_EDGE, Edge
from riemann_exact.formulas import EPSILON, TINY, Span, level_line

from .edges import HOLES, WHITE
from .window import ROW, Setup, Window

_PARALLEL = 1e-13
_ALL_BUT_AN_EDGE = 2e-8
_SLANT = 1.0 / math.hypot(1.0, 1.0)


class HalfPlane(NamedTuple):
    """The states with offset + white·w + black·b ≥ 0. (white, black) is a unit vector, or zero."""

    offset: float
    white: float
    black: float


class Pair(NamedTuple):
    """A state, a change of state, or a flux."""

    w: Any
    b: Any


Sides = tuple[HalfPlane, ...]


@pointwise
def pair_at(window: Window, i: int) -> Pair:
    """What is at index `i` for white, and in the next row for black."""
    return Pair(window[i], window[i + ROW])


@pointwise
def box_sides(setup: Setup) -> Sides:
    """The five half-planes that make up the data's box."""
    p, q = setup.box
    if setup.edge.missing != NO_EDGE:
        return _edge_sides(setup.edge)
    # The lower limits of p and q keep white and black from going negative; holes need their own.
    return (
        _level_side(setup.alpha, p.low, 1.0),
        _level_side(setup.alpha, p.high, -1.0),
        _mirrored(_level_side(setup.beta, q.low, 1.0)),
        _mirrored(_level_side(setup.beta, q.high, -1.0)),
        HalfPlane(_SLANT, -_SLANT, -_SLANT),
    )


@pointwise
def sides_with_ends(setup: Setup) -> Sides:
    """`box_sides`, for a scheme that can overshoot along an edge.

    At its largest value a level line of z lies along an edge, and no longer shows where on that
    edge the value begins. That end then takes the place of the upper limit, which cannot be passed.
    """
    (p, q), sides = setup.box, box_sides(setup)
    if setup.edge.missing != NO_EDGE:  # then the edge binds from both sides
        offset, white, black = sides[0]
        return sides[0], HalfPlane(-offset, -white, -black), sides[2], sides[3], sides[4]
    upper_p, upper_q = sides[1], sides[3]
    if p.low > min(setup.alpha, 1.0) * (1.0 - _ALL_BUT_AN_EDGE):
        upper_p = HalfPlane(-p.low / max(setup.alpha, 1.0), 1.0, 0.0)
    if q.low > min(setup.beta, 1.0) * (1.0 - _ALL_BUT_AN_EDGE):
        upper_q = HalfPlane(-q.low / max(setup.beta, 1.0), 0.0, 1.0)
    return sides[0], upper_p, sides[2], upper_q, sides[4]


@pointwise
def _edge_sides(edge: Edge) -> Sides:
    """The edge, and two ends square to it, so that none of them makes a trace. Two are spare."""
    (low, high), spare = edge.along, HalfPlane(1.0, 0.0, 0.0)
    if edge.missing == HOLES:
        first = HalfPlane(_SLANT * (1.0 - 2.0 * low), -_SLANT, _SLANT)
        last = HalfPlane(_SLANT * (2.0 * high - 1.0), _SLANT, -_SLANT)
        return HalfPlane(_SLANT, -_SLANT, -_SLANT), spare, first, last, spare
    w, b = (1.0, 0.0) if edge.missing == WHITE else (0.0, 1.0)
    return HalfPlane(0.0, w, b), spare, HalfPlane(-low, b, w), HalfPlane(high, -b, -w), spare


@pointwise
def _level_side(rate: float, z: float, sign: float) -> HalfPlane:
    """The side of the line p = z on which p − z has this `sign`."""
    offset, white, black = level_line(rate, z)
    scale = sign / larger(math.hypot(white, black), TINY)
    return HalfPlane(scale * offset, scale * white, scale * black)


@pointwise
def _mirrored(side: HalfPlane) -> HalfPlane:
    return HalfPlane(side.offset, side.black, side.white)


@pointwise
def depth(side: HalfPlane, state: Pair) -> Any:
    """How far inside `side` a state is."""
    return fma(side.white, state.w, fma(side.black, state.b, side.offset))


@pointwise
def inwards(side: HalfPlane, change: Pair) -> Any:
    """How much further inside `side` a change takes a state."""
    return fma(side.white, change.w, side.black * change.b)


@pointwise
def clearance(side: HalfPlane, white: Span, black: Span) -> float:
    """How far inside `side` the nearest state with densities in these ranges is."""
    from_white = min(side.white * white.low, side.white * white.high)
    return side.offset + from_white + min(side.black * black.low, side.black * black.high)


@pointwise
def _beyond(value: Any, span: Span, slack: Any) -> Any:
    return value - larger(smaller(value, span.high + slack), span.low - slack)


@pointwise
def nearest_allowed(sides: Sides, spans: tuple[Span, ...], wanted: Pair) -> Pair:
    """The change nearest to `wanted` whose `inwards` at each side is within that side's span.

    The sides are taken in turn. If one is violated, the answer so far lies on its line. The nearest
    point of a convex polygon is unique, so their order does not matter.
    """
    found = wanted
    slack = 4.0 * EPSILON * (abs(wanted.w) + abs(wanted.b))
    for k, side in enumerate(sides):
        excess = _beyond(inwards(side, found), spans[k], 0.0)
        across, normal = inwards(side, found) - excess, Pair(side.white, side.black)
        tangent = Pair(-side.black, side.white)
        along = tangent.w * wanted.w + tangent.b * wanted.b
        for m in range(k):
            slope = inwards(sides[m], tangent)
            if abs(slope) > _PARALLEL:
                value = inwards(sides[m], normal) * across + slope * along
                along = along - _beyond(value, spans[m], slack) / slope
        is_violated = abs(excess) > slack
        found = Pair(
            choose(is_violated, across * normal.w + along * tangent.w, found.w),
            choose(is_violated, across * normal.b + along * tangent.b, found.b),
        )
    # Sides that are all but parallel can defeat that. Scaling down never fails.
    for k, side in enumerate(sides):
        excess = abs(_beyond(inwards(side, found), spans[k], 4.0 * slack))
        share = 1.0 - excess / (abs(inwards(side, found)) + TINY)
        found = Pair(share * found.w, share * found.b)
    return found


@pointwise
def in_triangle(w: Any, b: Any) -> Pair:
    """The nearest state in the triangle, or one close to that."""
    w, b = larger(w, 0.0), larger(b, 0.0)
    w = smaller(larger(w - 0.5 * larger((w + b) - 1.0, 0.0), 0.0), 1.0)
    return Pair(w, smaller(b, 1.0 - w))
