"""Data that lack a kind everywhere: they lie on an edge of the triangle, and must stay on it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from riemann_exact.arithmetic import choose, smaller
from riemann_exact.arrays import ROUNDING
from riemann_exact.box import KINDS, NO_EDGE, Box, Edge
from riemann_exact.checks import Array
from riemann_exact.formulas import Span
from riemann_exact.jit import pointwise

WHITE, BLACK, HOLES = map(KINDS.index, ("white", "black", "holes"))


def present_kinds(box: Box) -> NDArray[np.bool_]:
    """Which of KINDS the box's states hold. Holes are a difference, so rounding does not count."""
    return box.most > (0.0, 0.0, ROUNDING)


def edge_of(box: Box) -> Edge:
    """The stretch of an edge that holds all the box's states, if there is one."""
    is_present = present_kinds(box)
    for kind, along in ((HOLES, BLACK), (WHITE, BLACK), (BLACK, WHITE)):
        if not is_present[kind]:
            return Edge(kind, Span(float(box.least[along]), float(box.most[along])))
    return Edge(NO_EDGE, Span(0.0, 1.0))


@pointwise
def without_holes(w: Any, b: Any) -> tuple[Any, Any]:
    """Two densities that add up to 1 but for rounding, made to do so exactly."""
    most = 1.0 - smaller(w, b)  # at least ½, so that 1 − most is exact
    return choose(w < b, 1.0 - most, most), choose(w < b, most, 1.0 - most)


def onto_edge(rho: Array, edge: Edge) -> Array:
    """The states, less what rounding has given them of the kind that `edge` lacks."""
    if edge.missing == NO_EDGE:
        return rho
    if edge.missing == HOLES:
        exact = np.array(without_holes(*rho))
    else:
        exact = rho.copy()
        exact[edge.missing] = 0.0
    return np.where(abs(exact - rho).max(axis=0) <= ROUNDING, exact, rho)
