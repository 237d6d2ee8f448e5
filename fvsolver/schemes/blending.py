"""Keeping the invariant region, by giving up just enough of a high-order flux for Godunov's.

This is flux-corrected transport (Boris and Book, 1973; Zalesak, 1979), with the facets of the
`invariant_region` for bounds. Let H be the high-order flux and G Godunov's, and λ = dt/dx.
Interface i, on the left of cell i, has the *antidiffusive flux* S[i] = λ(H[i] − G[i]), and the
high-order step is

    u[i] = low[i] + S[i] − S[i + 1],         S[i] ──▶│ low[i] │──▶ S[i + 1]

where low[i], the cell after Godunov's step, is known to be in the region. For each cell and facet:

1. The cell's *room* is the depth of low[i] inside the facet.
2. Each of its two interfaces has a *need*: the depth that its S would take away, or 0.
3. The room is split into an *allowance* for each, so the cell stays inside whatever the other does.

An interface thus gets two limits for each facet, one from each of its cells. They bound a polygon
that holds S = 0, and S is replaced by the nearest point of that. Both cells see the same flux, so
mass is kept. The usual single factor θ·S would also flatten a wave that runs along a facet.
"""

from typing import Any, NamedTuple

import numpy as np

from _fvsupport.jit import pointwise, subroutine
from riemann_exact.arithmetic import larger, smaller
from riemann_exact.checks import Array
from riemann_exact.formulas import EPSILON, TINY, Span

from .invariant_region import Facet, Facets, Pair, blending_facets, depth, inwards, nearest_allowed
from .plan import Setup

# A cell may be this far outside a facet, so that rounding alone sets off no correction.
_STRAY = 2 * EPSILON
# The room of a ghost cell, which is not updated and so sets no limit.
BOUNDLESS = 1e100


class Cell(NamedTuple):
    """A cell after Godunov's step, and the antidiffusive fluxes at its two interfaces."""

    state: Pair
    left: Pair
    right: Pair
    #: Added to its room: BOUNDLESS for a ghost cell, and otherwise 0.
    spare: Any


@pointwise
def room_and_needs(facet: Facet, cell: Cell) -> tuple[Any, Any, Any]:
    """The cell's room inside `facet`, and how much its left and right interface would use."""
    room = larger(depth(facet, cell.state) + _STRAY, 0.0) + cell.spare
    return room, larger(-inwards(facet, cell.left), 0.0), larger(inwards(facet, cell.right), 0.0)


@pointwise
def _allowance(room: Any, own_need: Any, other_need: Any) -> Any:
    """Its need and half of what is left over; or if the room is short, a share by need."""
    needs = own_need + other_need
    return own_need * (smaller(room, needs) / (needs + TINY)) + 0.5 * larger(room - needs, 0.0)


@pointwise
def _allowed(facet: Facet, before: Cell, after: Cell) -> Span:
    """The range of inwards(facet, S): the cell `before` loses that depth, and `after` gains it."""
    room, left, right = room_and_needs(facet, before)
    high = _allowance(room, right, left)
    room, left, right = room_and_needs(facet, after)
    return Span(-_allowance(room, left, right), high)


@subroutine
def allowed_antidiffusion(facets: Facets, before: Cell, after: Cell) -> Pair:
    """The antidiffusive flux between two cells, moved to the nearest within their allowances."""
    spans = (
        _allowed(facets[0], before, after),
        _allowed(facets[1], before, after),
        _allowed(facets[2], before, after),
        _allowed(facets[3], before, after),
        _allowed(facets[4], before, after),
    )
    return nearest_allowed(facets, spans, before.right)


def blended(rho: Array, high: Array, low: Array, setup: Setup, ratio: float) -> Array:
    """The fluxes `high`, moved towards the fluxes `low` as far as the invariant region needs."""
    antidiffusion, states = ratio * (high - low), rho - ratio * np.diff(low)
    spare = np.zeros(rho.shape[1] + 2)
    spare[[0, -1]] = 0.0 if setup.periodic else BOUNDLESS
    states = np.hstack([states[:, -1:], states, states[:, :1]])
    passed = np.hstack([antidiffusion[:, -2:-1], antidiffusion, antidiffusion[:, 1:2]])
    before, after, cells = (
        Cell(Pair(*states[:, k]), Pair(*passed[:, :-1][:, k]), Pair(*passed[:, 1:][:, k]), spare[k])
        for k in (np.s_[:-1], np.s_[1:], np.s_[:])
    )
    demands = (room_and_needs(facet, cells) for facet in blending_facets(setup))
    if all((left + right <= room).all() for room, left, right in demands):
        return high
    allowed = allowed_antidiffusion(blending_facets(setup), before, after)
    return high - (antidiffusion - allowed) / ratio
