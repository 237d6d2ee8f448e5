"""Data that lack a kind everywhere: they lie on an edge of the triangle, and must stay on it."""

import numpy as np
from numpy.typing import NDArray

from riemann_exact.box import NO_EDGE, Box, Edge
from riemann_exact.checks import Array
from riemann_exact.formulas import Span
from riemann_exact.scarcity import KINDS, ZERO

WHITE, BLACK, HOLES = map(KINDS.index, ("white", "black", "holes"))


def present_kinds(box: Box) -> NDArray[np.bool_]:
    """Which of KINDS the box's states hold more of than rounding."""
    return box.most > ZERO


def edge_of(box: Box) -> Edge:
    """The stretch of an edge that holds all the box's states, if there is one."""
    is_present = present_kinds(box)
    for kind, along in ((HOLES, BLACK), (WHITE, BLACK), (BLACK, WHITE)):
        if not is_present[kind]:
            return Edge(kind, Span(float(box.least[along]), float(box.most[along])))
    return Edge(NO_EDGE, Span(0.0, 1.0))


def onto_edge(rho: Array, edge: Edge, rounding: float = ZERO) -> Array:
    """The states, less what they hold of the kind that `edge` lacks, where that is `rounding`.

    A missing species has a flux of exactly zero. Holes have no flux of their own, and so drift.
    """
    if edge.missing == NO_EDGE:
        return rho
    if edge.missing == HOLES:
        most = 1 - rho.min(axis=0)  # at least ½, so that 1 − most is exact
        exact = np.where(rho[0] < rho[1], [1 - most, most], [most, 1 - most])
    else:
        exact = rho.copy()
        exact[edge.missing] = 0.0
    return np.where(abs(exact - rho).max(axis=0) <= rounding, exact, rho)
