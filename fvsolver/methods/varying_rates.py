"""A `Medium` on a grid: its rates at the interfaces and in the cells, and what a result records."""

import numpy as np
import xarray as xr

from _fvsupport.positions import just_inside
from microscopic.boundaries import is_ring
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel

from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.cells import midpoints
from ..results.local_rates import with_local_rates
from ..schemes.plan import GridRates
from ..schemes.rate_jumps import sloped_cells
from .absence import check_grid_can_follow
from .lacked_kinds import find_lacked_kinds


def rates_on_grid(problem: Problem, medium: Medium, edges: Array) -> GridRates:
    """The rates at these `edges`, and between them. Beyond the domain they are the ends'."""
    check_grid_can_follow(problem)
    on_ring, missing = is_ring(problem.boundary), _missing_kind(problem)
    # The two ends of a ring are one interface.
    interfaces = np.append(edges[:-1], edges[0 if on_ring else -1])
    at_interfaces, at_centres, at_ends = (
        LocalModel(*medium.rates(x.clip(*just_inside(problem.domain))), missing=missing)
        for x in (interfaces, midpoints(edges), interfaces[[0, -1]])
    )
    is_sloped = sloped_cells(at_interfaces.scaled, on_ring)
    return GridRates(at_interfaces, at_centres, at_ends, is_sloped)


def with_rates(problem: Problem, result: xr.Dataset) -> xr.Dataset:
    """The result; and if the problem's rates vary, with those at its cells' centres."""
    if not isinstance(problem.model, Medium):
        return result
    return with_local_rates(result, problem.model.rates(result.x.values), _missing_kind(problem))


def _missing_kind(problem: Problem) -> str | None:
    return next(iter(find_lacked_kinds(problem).nowhere), None) if problem.model.absent else None
