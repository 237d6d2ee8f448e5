"""Where a kind is strictly absent, the other two form a plain TASEP (docs/model.md).

This differs from the paper's vanishing trace only on the singular segments. The rule for Riemann
problems is checked against the lattice, and not proved.
"""

from _fvsupport.jit import pointwise

from .arithmetic import larger, smaller
from .formulas import State, holes, mirror

#: What a state lacks, as flags. A corner lacks two kinds.
NO_WHITE, NO_BLACK, NO_HOLES = 1, 2, 4


@pointwise
def with_segments(alpha: float, beta: float) -> int:
    """The kinds whose edge has a singular segment, and whose absence therefore matters."""
    return NO_WHITE * (beta > 1.0) | NO_BLACK * (alpha > 1.0) | NO_HOLES * (alpha + beta < 1.0)


@pointwise
def lacks(w: float, b: float) -> int:
    """The kinds of which a state has none."""
    return NO_WHITE * (w == 0.0) | NO_BLACK * (b == 0.0) | NO_HOLES * (holes(w, b) == 0.0)


@pointwise
def plain_currents(
    alpha: float, beta: float, w: float, b: float, lacking: int
) -> tuple[float, float]:
    """(J∘, J•) of the plain TASEP that is left."""
    if lacking & NO_WHITE:
        return 0.0, beta * b * (1.0 - b)
    if lacking & NO_BLACK:
        return -alpha * w * (1.0 - w), 0.0
    return -w * b, w * b


@pointwise
def plain_speed(alpha: float, beta: float, w: float, b: float, lacking: int) -> float:
    """Its characteristic speed. That of a shock is the mean of those on its two sides."""
    if lacking & NO_WHITE:
        return beta * (1.0 - 2.0 * b)
    return alpha * (2.0 * w - 1.0) if lacking & NO_BLACK else w - b


@pointwise
def _tasep_flux(left: float, right: float) -> float:
    """The current at x/t = 0 between two densities of particles that hop right at rate 1."""
    sent, taken = smaller(left, 0.5), larger(right, 0.5)
    return smaller(sent * (1.0 - sent), taken * (1.0 - taken))


@pointwise
def _one_sided(alpha: float, beta: float, left: State, right: State) -> tuple[float, float, bool]:
    """Half of the cases in which the flux is not the paper's. The rest are their mirror images."""
    on_left, on_right = lacks(left.w, left.b), lacks(right.w, right.b)
    if beta > 1.0 and on_right & NO_WHITE:
        arriving = left.b if on_left & NO_WHITE else left.q / beta
        return 0.0, beta * _tasep_flux(arriving, right.b), True
    if alpha + beta < 1.0 and on_left & NO_HOLES:
        if on_right & NO_HOLES:
            return -_tasep_flux(left.b, right.b), _tasep_flux(left.b, right.b), True
        if left.b >= beta and right.p > beta:
            return -_tasep_flux(left.b, 1.0 - right.p), _tasep_flux(left.b, 1.0 - right.p), True
    return 0.0, 0.0, False


@pointwise
def absent_flux(
    alpha: float, beta: float, left: State, right: State, papers: tuple[float, float]
) -> tuple[float, float]:
    """(F∘, F•) at an interface, given the flux of the paper's theory there."""
    white, black, differs = _one_sided(alpha, beta, left, right)
    if differs:
        return white, black
    black, white, differs = _one_sided(beta, alpha, mirror(right), mirror(left))
    return (-white, -black) if differs else papers
