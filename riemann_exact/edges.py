"""The scalar law that data on one edge of the triangle obey.

Let u be the density of black, or of white if black is the absent species. It moves with the
current J(u) of the plain TASEP, a parabola, except that a singular segment cuts a chord across it:

    J │    ⌢ ⌢
      │  ╱     ╲ ·          J = min(rate·u(1 − u), the chord)
      │╱         ╲ ·
      └───────┴────┴─ u
             low  high
"""

from typing import NamedTuple

from _fvsupport.jit import pointwise

from .arithmetic import larger, smaller
from .formulas import Span
from .scarcity import BLACK_ROW, HOLES_ROW


class EdgeLaw(NamedTuple):
    """∂ₜu + direction·∂ₓJ(u) = 0."""

    direction: float
    rate: float
    #: The u at the two ends of the chord. With no segment both are 1, and it is a tangent there.
    chord: Span


@pointwise
def edge_law(alpha: float, beta: float, missing: int) -> EdgeLaw:
    """The law on the edge from which the species `ALL_SPECIES[missing]` is absent."""
    if missing == HOLES_ROW:
        return EdgeLaw(1.0, 1.0, Span(beta, 1.0 - alpha) if alpha + beta < 1.0 else Span(1.0, 1.0))
    direction, rate = (-1.0, alpha) if missing == BLACK_ROW else (1.0, beta)
    return EdgeLaw(direction, rate, Span(smaller(1.0 / rate, 1.0), 1.0))


@pointwise
def edge_current(law: EdgeLaw, u: float) -> float:
    """The current J(u): the parabola, or the chord where that is lower."""
    low, high = law.chord
    return law.rate * (u * (1.0 - u) - larger((u - low) * (high - u), 0.0))


@pointwise
def off_the_chord(law: EdgeLaw, u: float) -> float:
    """`u`, or if it is on the chord the nearer end of that."""
    low, high = law.chord
    return (low if u - low < high - u else high) if low < u < high else u


@pointwise
def edge_flux(law: EdgeLaw, behind: float, ahead: float) -> float:
    """Godunov's J: the lesser of what the cell `behind` can send, and the one `ahead` can take."""
    busiest = off_the_chord(law, 0.5)
    sent, taken = smaller(behind, busiest), larger(ahead, busiest)
    return smaller(edge_current(law, sent), edge_current(law, taken))
