"""The invariant region as five half-planes, and changes of state that stay inside them.

A state is (w, b), the densities of white and black, in the triangle w ≥ 0, b ≥ 0, w + b ≤ 1. Its
Riemann invariants p = z_α and q = z_β obey a maximum principle: the exact solution keeps the ranges
p_low ≤ p ≤ p_high, q_low ≤ q ≤ q_high of the initial data, which `keep_box` calls the box. The
level lines of p and q are straight in (w, b), as in every Temple system. So this invariant region
is a convex polygon, bounded by five *facets*: four level lines, and w + b = 1. A state's *depth*
is its distance inside a facet.

The formulas serve the kernels one cell at a time, and the NumPy loop a whole array at a time.
"""

import math
from typing import Any, NamedTuple

from _fvsupport.jit import pointwise
from riemann_exact.arithmetic import choose, fma, larger, smaller
from riemann_exact.formulas import EPSILON, TINY, Span, level_line
from riemann_exact.invariant_region import NO_EDGE, Edge
from riemann_exact.scarcity import HOLES_ROW, WHITE_ROW

from .plan import Setup

# The sine of the angle below which two facets count as parallel.
_PARALLEL = 1e-13
# p is only good to the square root of rounding where it nears its largest value.
_ALL_BUT_AN_EDGE = 2e-8
_SLANT = 1.0 / math.hypot(1.0, 1.0)
#: For data on an edge, the bits of the two facets that limit their range along it.
ALONG_THE_EDGE = 1 << 2 | 1 << 3


class Facet(NamedTuple):
    """The states with offset + white·w + black·b ≥ 0. (white, black) is a unit vector, or zero."""

    offset: float
    white: float
    black: float


class Pair(NamedTuple):
    """A state, a change of state, or a flux."""

    w: Any
    b: Any


Facets = tuple[Facet, ...]


@pointwise
def region_facets(setup: Setup) -> Facets:
    """The five half-planes that make up the invariant region."""
    p, q = setup.region
    if setup.edge.missing != NO_EDGE:
        return _edge_facets(setup.edge)
    # The lower limits of p and q keep white and black from going negative; holes need their own.
    return (
        _level_facet(setup.alpha, p.low, 1.0),
        _level_facet(setup.alpha, p.high, -1.0),
        _mirrored(_level_facet(setup.beta, q.low, 1.0)),
        _mirrored(_level_facet(setup.beta, q.high, -1.0)),
        Facet(_SLANT, -_SLANT, -_SLANT),
    )


@pointwise
def blending_facets(setup: Setup) -> Facets:
    """`region_facets`, for a scheme whose fluxes can overshoot along an edge of the triangle.

    If all the data have the largest possible p, min(α, 1), they lie on a part of one edge of the
    triangle. But both facets of p then allow that whole edge. So the idle p ≤ p_high gives way to
    the end of that part, w ≥ p / max(α, 1). The same goes for q.
    """
    (p, q), facets = setup.region, region_facets(setup)
    if setup.edge.missing != NO_EDGE:  # depth ≥ 0 and −depth ≥ 0 keep a state on the edge
        offset, white, black = facets[0]
        return facets[0], Facet(-offset, -white, -black), facets[2], facets[3], facets[4]
    upper_p, upper_q = facets[1], facets[3]
    if p.low > min(setup.alpha, 1.0) * (1.0 - _ALL_BUT_AN_EDGE):
        upper_p = Facet(-p.low / max(setup.alpha, 1.0), 1.0, 0.0)
    if q.low > min(setup.beta, 1.0) * (1.0 - _ALL_BUT_AN_EDGE):
        upper_q = Facet(-q.low / max(setup.beta, 1.0), 0.0, 1.0)
    return facets[0], upper_p, facets[2], upper_q, facets[4]


@pointwise
def _edge_facets(edge: Edge) -> Facets:
    """For data on one edge of the triangle: that edge, and the two limits of their range along it.

    The limits are at right angles to the edge, so that moving a state back inside them brings in
    none of the absent species. The two `spare` facets hold for every state.
    """
    (low, high), spare = edge.along, Facet(1.0, 0.0, 0.0)
    if edge.missing == HOLES_ROW:
        first = Facet(_SLANT * (1.0 - 2.0 * low), -_SLANT, _SLANT)
        last = Facet(_SLANT * (2.0 * high - 1.0), _SLANT, -_SLANT)
        return Facet(_SLANT, -_SLANT, -_SLANT), spare, first, last, spare
    w, b = (1.0, 0.0) if edge.missing == WHITE_ROW else (0.0, 1.0)
    return Facet(0.0, w, b), spare, Facet(-low, b, w), Facet(high, -b, -w), spare


@pointwise
def _level_facet(rate: float, z: float, sign: float) -> Facet:
    """The half-plane in which p − z has this `sign`."""
    offset, white, black = level_line(rate, z)
    scale = sign / larger(math.hypot(white, black), TINY)
    return Facet(scale * offset, scale * white, scale * black)


@pointwise
def _mirrored(facet: Facet) -> Facet:
    return Facet(facet.offset, facet.black, facet.white)


@pointwise
def depth(facet: Facet, state: Pair) -> Any:
    """How far inside `facet` a state is."""
    return fma(facet.white, state.w, fma(facet.black, state.b, facet.offset))


@pointwise
def inwards(facet: Facet, change: Pair) -> Any:
    """How much further inside `facet` a change takes a state."""
    return fma(facet.white, change.w, facet.black * change.b)


@pointwise
def clearance(facet: Facet, white: Span, black: Span) -> float:
    """How far inside `facet` the nearest state with densities in these ranges is."""
    from_white = min(facet.white * white.low, facet.white * white.high)
    return facet.offset + from_white + min(facet.black * black.low, facet.black * black.high)


@pointwise
def _beyond(value: Any, span: Span, slack: Any) -> Any:
    """How far `value` is above (+) or below (−) the `span` widened by `slack`; 0 inside it."""
    return value - larger(smaller(value, span.high + slack), span.low - slack)


@pointwise
def nearest_allowed(facets: Facets, spans: tuple[Span, ...], wanted: Pair) -> Pair:
    """The change x nearest to `wanted` with low ≤ inwards(facet, x) ≤ high for each facet's span.

    Every span must hold 0. The limits are added one at a time. If the best x so far breaks the new
    one, the new best x lies on that limit's line: x = across·normal + along·tangent. `across` is
    then known, and `along` is that of `wanted`, clipped to what the earlier limits allow.
    """
    found = wanted
    slack = 4.0 * EPSILON * (abs(wanted.w) + abs(wanted.b))
    for k, facet in enumerate(facets):
        excess = _beyond(inwards(facet, found), spans[k], 0.0)
        across, normal = inwards(facet, found) - excess, Pair(facet.white, facet.black)
        tangent = Pair(-facet.black, facet.white)
        along = tangent.w * wanted.w + tangent.b * wanted.b
        for m in range(k):
            slope = inwards(facets[m], tangent)
            if abs(slope) > _PARALLEL:
                value = inwards(facets[m], normal) * across + slope * along
                along = along - _beyond(value, spans[m], slack) / slope
        is_violated = abs(excess) > slack
        found = Pair(
            choose(is_violated, across * normal.w + along * tangent.w, found.w),
            choose(is_violated, across * normal.b + along * tangent.b, found.b),
        )
    # Dividing by the slope between nearly parallel facets magnifies rounding, and can leave x
    # outside. Shrinking x towards 0, which every span holds, never breaks a limit already met.
    for k, facet in enumerate(facets):
        excess = abs(_beyond(inwards(facet, found), spans[k], 4.0 * slack))
        share = 1.0 - excess / (abs(inwards(facet, found)) + TINY)
        found = Pair(share * found.w, share * found.b)
    return found


@pointwise
def nearest_in_triangle(w: Any, b: Any) -> Pair:
    """The nearest state in the triangle, or near a corner one close to that.

    It is for faces that overshoot by any amount. `onto_triangle` only takes off rounding.
    """
    w, b = larger(w, 0.0), larger(b, 0.0)
    w = smaller(larger(w - 0.5 * larger((w + b) - 1.0, 0.0), 0.0), 1.0)
    return Pair(w, smaller(b, 1.0 - w))
