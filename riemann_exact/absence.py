"""Absent species: where one has no particles at all, the other two form a plain TASEP.

The paper reads a density of zero as a vanishing trace, and one slow particle can hold up the rest:
if β > 1, black queues behind a lone white, which it passes only at the rate 1. A lattice drawn at
density zero has no such particle, and `Model(absent=True)` follows it. The two readings differ only
on the singular segments of the triangle's edges. In a Riemann problem, the plain TASEP's one wave
takes the place of the paper's outer waves, for as far as their states lack the species. That rule
is checked against the lattice, and not proved (docs/model.md).
"""

from _fvsupport.jit import pointwise

from .edges import edge_flux, edge_law
from .formulas import State, holes, mirror
from .scarcity import HOLES_ROW

#: The species that are absent from a state, as flags. Holes count as one; a corner lacks two.
NO_WHITE, NO_BLACK, NO_HOLES = 1, 2, 4


@pointwise
def with_segments(alpha: float, beta: float) -> int:
    """The flags of the species whose absence matters, since their edge has a singular segment."""
    return NO_WHITE * (beta > 1.0) | NO_BLACK * (alpha > 1.0) | NO_HOLES * (alpha + beta < 1.0)


@pointwise
def lacks(w: float, b: float) -> int:
    """The flags of the species that are absent from the state (w, b)."""
    return NO_WHITE * (w == 0.0) | NO_BLACK * (b == 0.0) | NO_HOLES * (holes(w, b) == 0.0)


@pointwise
def plain_currents(
    alpha: float, beta: float, w: float, b: float, lacking: int
) -> tuple[float, float]:
    """(J∘, J•) of the plain TASEP that is left without the species flagged in `lacking`."""
    if lacking & NO_WHITE:
        return 0.0, beta * b * (1.0 - b)
    if lacking & NO_BLACK:
        return -alpha * w * (1.0 - w), 0.0
    return -w * b, w * b


@pointwise
def plain_speed(alpha: float, beta: float, w: float, b: float, lacking: int) -> float:
    """The plain TASEP's characteristic speed. A shock has the mean of those on its two sides."""
    if lacking & NO_WHITE:
        return beta * (1.0 - 2.0 * b)
    return alpha * (2.0 * w - 1.0) if lacking & NO_BLACK else w - b


@pointwise
def _one_sided(alpha: float, beta: float, left: State, right: State) -> tuple[float, float, bool]:
    """(F∘, F•, differs from the paper's), for no white on the right or no holes on the left."""
    on_left, on_right = lacks(left.w, left.b), lacks(right.w, right.b)
    plain = edge_law(1.0, 1.0, HOLES_ROW)  # a TASEP whose particles hop right at rate 1
    if beta > 1.0 and on_right & NO_WHITE:
        arriving = left.b if on_left & NO_WHITE else left.q / beta  # behind the α-wave
        return 0.0, beta * edge_flux(plain, arriving, right.b), True
    if alpha + beta < 1.0 and on_left & NO_HOLES:
        swaps = edge_flux(plain, left.b, right.b if on_right & NO_HOLES else 1.0 - right.p)
        if on_right & NO_HOLES or (left.b >= beta and right.p > beta):
            return -swaps, swaps, True
    return 0.0, 0.0, False


@pointwise
def absent_flux(
    alpha: float, beta: float, left: State, right: State, papers: tuple[float, float]
) -> tuple[float, float]:
    """Godunov's (F∘, F•) where zero means absent, given `papers`, the flux where it is a trace."""
    white, black, differs = _one_sided(alpha, beta, left, right)
    if differs:
        return white, black
    black, white, differs = _one_sided(beta, alpha, mirror(right), mirror(left))
    return (-white, -black) if differs else papers
