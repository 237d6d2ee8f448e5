"""A `Medium` on a grid: its rates at the interfaces and in the cells."""

from typing import NamedTuple

import numpy as np

from _fvsupport.common.boundaries import is_ring
from _fvsupport.positions import just_inside
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel

from ..absence.consequences import check_grid_can_follow
from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.cells import midpoints
from .rate_jumps import sloped_cells


class GridRates(NamedTuple):
    """Rates that vary in space, as a grid has them."""

    at_interfaces: LocalModel
    at_centres: LocalModel
    #: At the first and the last interface.
    at_ends: LocalModel
    #: By cell: 1 where MUSCL takes a slope, and 0 where it stays flat.
    is_sloped: Array

    @property
    def speed_limit(self) -> float:
        """The largest rate that is in use."""
        return max(self.at_interfaces.speed_limit, self.at_centres.speed_limit)


def rates_on_grid(problem: Problem, medium: Medium, edges: Array) -> GridRates:
    """The rates at these `edges`, and between them. Beyond the domain they are the ends'."""
    on_ring, missing = is_ring(problem.boundary), next(iter(check_grid_can_follow(problem)), None)
    # The two ends of a ring are one interface.
    interfaces = np.append(edges[:-1], edges[0 if on_ring else -1])
    at_interfaces, at_centres, at_ends = (
        LocalModel(*medium.rates(x.clip(*just_inside(problem.domain))), missing=missing)
        for x in (interfaces, midpoints(edges), interfaces[[0, -1]])
    )
    is_sloped = sloped_cells(at_interfaces.scaled, on_ring)
    return GridRates(at_interfaces, at_centres, at_ends, is_sloped)
