"""The exact flux between limited linear reconstructions (van Leer, 1979).

A cell u has the faces u ± r, where r is half its limited slope. Limiting w and b one by one can
leave a face outside the `invariant_region`. Then r is replaced by the nearest half slope with
|inwards(facet, r)| ≤ depth(facet, u) at every facet. Scaling it down (Zhang and Shu, 2010) would
also flatten the other family's wave. The region is convex, and a step with cfl ≤ ½ is an average of
Godunov steps between its states, so stays in it.
"""

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import larger
from riemann_exact.checks import Array
from riemann_exact.formulas import EPSILON, Span

from ..invariant_region import Facet, Facets, Pair, depth, nearest_allowed, region_facets
from ..scheme import PADDING, Stage

#: A slope along a facet crosses it by rounding, which must not count against it.
STRAY = EPSILON


def muscl_faces(stage: Stage) -> tuple[Array, Array]:
    """The states left and right of each interface, in NumPy."""
    cells, half_slopes = limited_half_slopes(stage)
    if stage.keeps_region:
        facets, states = region_facets(stage.setup), Pair(*cells)
        half_slopes = np.array([nearest_half_slope(facets, states, Pair(*r)) for r in half_slopes])
    return (cells + half_slopes[-1])[:, :-1], (cells - half_slopes[0])[:, 1:]


def limited_half_slopes(stage: Stage) -> tuple[Array, Array]:
    """In NumPy, the cells with one more at each end, and half the slopes of `Stage.limiter`."""
    jumps = np.diff(stage.padded[:, PADDING - 2 : 2 - PADDING])
    slopes = stage.limiter(jumps[:, :-1], jumps[:, 1:])
    return stage.padded[:, PADDING - 1 : 1 - PADDING], slopes / 2


@subroutine
def nearest_half_slope(facets: Facets, state: Pair, half_slope: Pair) -> Pair:
    """The half slope r nearest to this one for which state ± r is inside all `facets`."""
    spans = (
        _leeway(facets[0], state),
        _leeway(facets[1], state),
        _leeway(facets[2], state),
        _leeway(facets[3], state),
        _leeway(facets[4], state),
    )
    return nearest_allowed(facets, spans, half_slope)


@pointwise
def _leeway(facet: Facet, state: Pair) -> Span:
    room = larger(depth(facet, state), 0.0) + STRAY
    return Span(-room, room)
