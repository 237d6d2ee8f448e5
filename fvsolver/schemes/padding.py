"""Standing in for the infinite line by a domain so wide that its ends are never felt."""

import math

import numpy as np

from _fvsupport.common.boundaries import ends
from _fvsupport.limits import check_memory
from riemann_exact.checks import Array

from ..problems.problem import Problem
from .ghosts import end_values

# Smearing carries a scheme's waves a little beyond the true ones.
_LEEWAY, _MORE_CELLS = 1.2, 16


def padded(problem: Problem, cells: int) -> tuple[Array, Array, int]:
    """The edges and the cells, continued beyond outflow ends, and how many are new on the left."""
    left, right = problem.domain
    dx = (right - left) / cells
    extra = _LEEWAY * problem.speed_limit * problem.elapsed[-1] / dx + _MORE_CELLS
    check_memory(200 * extra, "use fewer cells, a shorter time or no padding")
    before, after = (math.ceil(extra) * end.goes_on for end in ends(problem.boundary))
    outside = end_values(problem)
    parts = outside[:, [0] * before], problem.cell_averages(cells), outside[:, [1] * after]
    domain = left - before * dx, right + after * dx
    return np.linspace(*domain, before + cells + after + 1), np.hstack(parts), before
