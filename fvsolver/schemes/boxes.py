"""The data's box as five half-planes, and slopes that stay inside them.

The formulas serve the kernels one cell at a time, and the plain loop a whole array at a time.
"""

import math
from typing import Any, NamedTuple

from riemann_exact.arithmetic import choose, fma, larger, smaller
from riemann_exact.box import NO_EDGE, Edge
from riemann_exact.formulas import EPSILON, TINY, Span, level_line
from riemann_exact.jit import pointwise

from .edges import HOLES, WHITE
from .window import ROW, Setup, Window

#: A slope along a side of the box crosses it by rounding, which must not count against it.
STRAY = EPSILON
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
    if setup.edge.missing != NO_EDGE:
        return sides
    upper_p, upper_q = sides[1], sides[3]
    if p.low > min(setup.alpha, 1.0) * (1.0 - _ALL_BUT_AN_EDGE):
        upper_p = HalfPlane(-p.low / max(setup.alpha, 1.0), 1.0, 0.0)
    if q.low > min(setup.beta, 1.0) * (1.0 - _ALL_BUT_AN_EDGE):
        upper_q = HalfPlane(-q.low / max(setup.beta, 1.0), 0.0, 1.0)
    return sides[0], upper_p, sides[2], upper_q, sides[4]


@pointwise
def _edge_sides(edge: Edge) -> Sides:
    """The edge from both sides, and two ends square to it, so that none of them makes a trace."""
    (low, high), full = edge.along, HalfPlane(_SLANT, -_SLANT, -_SLANT)
    if edge.missing == HOLES:
        first = HalfPlane(_SLANT * (1.0 - 2.0 * low), -_SLANT, _SLANT)
        last = HalfPlane(_SLANT * (2.0 * high - 1.0), _SLANT, -_SLANT)
        return HalfPlane(-_SLANT, _SLANT, _SLANT), full, first, last, full
    w, b = (1.0, 0.0) if edge.missing == WHITE else (0.0, 1.0)
    first, last = HalfPlane(-low, b, w), HalfPlane(high, -b, -w)
    return HalfPlane(0.0, w, b), HalfPlane(0.0, -w, -b), first, last, full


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
def projected(side: HalfPlane, state: Pair, rise: Pair) -> Pair:
    """`rise`, less the part across `side` that would take state ± rise out of it."""
    room, across = larger(depth(side, state), 0.0), inwards(side, rise)
    excess = across - larger(smaller(across, room), -room)
    return Pair(rise.w - excess * side.white, rise.b - excess * side.black)


@pointwise
def scaled(sides: Sides, state: Pair, rise: Pair) -> Pair:
    """`rise`, made just so much smaller that state ± rise is inside all `sides`."""
    share = _tighter(_tighter((1.0, 1.0), sides[0], state, rise), sides[1], state, rise)
    share = _tighter(_tighter(share, sides[2], state, rise), sides[3], state, rise)
    room, need = _tighter(share, sides[4], state, rise)
    return Pair(room / need * rise.w, room / need * rise.b)


@pointwise
def _tighter(share: tuple[Any, Any], side: HalfPlane, state: Pair, rise: Pair) -> tuple[Any, Any]:
    """The smaller of `share` and the share of the rise that `side` allows, as fractions."""
    allowed, needed = share
    room, across = larger(depth(side, state), 0.0) + STRAY, abs(inwards(side, rise))
    binds = room * needed < across * allowed
    return choose(binds, room, allowed), choose(binds, across, needed)


@pointwise
def in_triangle(w: Any, b: Any) -> Pair:
    """The nearest state in the triangle, or one close to that."""
    w, b = larger(w, 0.0), larger(b, 0.0)
    w = smaller(larger(w - 0.5 * larger((w + b) - 1.0, 0.0), 0.0), 1.0)
    return Pair(w, smaller(b, 1.0 - w))
