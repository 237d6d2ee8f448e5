"""A `Medium` on a grid: its rates at the interfaces and in the cells, and what a result records."""

import xarray as xr

from _fvsupport.positions import just_inside
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel

from ..problems.medium import Medium
from ..problems.problem import Problem
from ..results.cells import midpoints
from ..results.local_rates import with_local_rates
from .lacked_kinds import find_lacked_kinds


def local_models(problem: Problem, edges: Array) -> tuple[LocalModel, LocalModel]:
    """The rates at these `edges`, and between them. Beyond the domain they are the ends'."""
    assert isinstance(problem.model, Medium)
    places = edges.copy(), midpoints(edges)
    if problem.boundary == "periodic":  # whose two ends are one interface
        places[0][-1] = edges[0]
    missing = _missing_kind(problem)
    at_edges, at_centres = (
        LocalModel(*problem.model.rates(x.clip(*just_inside(problem.domain))), missing=missing)
        for x in places
    )
    return at_edges, at_centres


def with_rates(problem: Problem, result: xr.Dataset) -> xr.Dataset:
    """The result; and if the problem's rates vary, with those at its cells' centres."""
    if not isinstance(problem.model, Medium):
        return result
    return with_local_rates(result, problem.model.rates(result.x.values), _missing_kind(problem))


def _missing_kind(problem: Problem) -> str | None:
    return next(iter(find_lacked_kinds(problem).nowhere), None) if problem.model.absent else None
