"""A `Medium` on a grid: its rates at the interfaces and in the cells."""

from typing import NamedTuple

import numpy as np

from _fvsupport.common.boundaries import is_ring
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel
from riemann_exact.scarcity import ALL_SPECIES, ZERO, by_species

from ..absence.consequences import check_grid_can_follow
from ..absence.detection import has_segments
from ..problems.medium import Medium, rates_at
from ..problems.problem import Problem
from ..results.cells import midpoints
from .ghosts import RESERVOIR, Ghosts
from .rate_jumps import sloped_cells


class GridRates(NamedTuple):
    """Rates that vary in space, as a grid has them."""

    at_interfaces: LocalModel
    at_centres: LocalModel
    #: At the first and the last interface.
    at_ends: LocalModel
    #: By cell: 1 where MUSCL takes a slope, and 0 where it stays flat.
    is_sloped: Array


def rates_on_grid(problem: Problem, medium: Medium, edges: Array, rho: Array | None) -> GridRates:
    """The rates at these `edges`, and between them. Beyond the domain they are the ends'.

    Unless `rho` is None, moves are left out that neither these cells nor the ends allow.
    """
    on_ring, nowhere = is_ring(problem.boundary), check_grid_can_follow(problem)
    if rho is not None and not (ghosts := Ghosts(problem)).vary:
        most = by_species(np.hstack([rho, ghosts.beyond(ghosts.states([0.0]), RESERVOIR)])).max(1)
        # Without a singular segment, a trace changes nothing. Only holes are subject to rounding.
        is_idle = (most <= (0, 0, ZERO)) & ~has_segments(medium.rates_over(problem.domain))
        nowhere = nowhere or np.array(ALL_SPECIES)[is_idle].tolist()
    missing = next(iter(nowhere), None)
    interfaces = rates_at(medium, edges, problem.domain, on_ring)
    interfaces[:, -1] = interfaces[:, 0 if on_ring else -1]  # a ring's two ends are one interface
    centres = rates_at(medium, midpoints(edges), problem.domain)
    at_interfaces, at_centres, at_ends = (
        LocalModel(*rates, missing=missing)
        for rates in (interfaces, centres, interfaces.take([0, -1], axis=1))
    )
    is_sloped = sloped_cells(at_interfaces.scaled, on_ring)
    return GridRates(at_interfaces, at_centres, at_ends, is_sloped)
