"""What errors are measured against."""

from collections.abc import Sequence

import xarray as xr

from ..methods.finite_volumes import solve
from ..methods.variational import exact, has_exact_solution
from ..problems.problem import Problem
from ..results.distances import distance

_FINER = 4


class Reference:
    """The best available solution at a problem's last time, for grids of up to `cells` cells."""

    def __init__(self, problem: Problem, cells: int) -> None:
        self._problem = problem.replace(times=problem.times[-1:])
        self.name, self.description, self._finer = "exact", "the exact solution", None
        if not has_exact_solution(problem):
            self._finer = solve(self._problem, cells=_FINER * cells, scheme="muscl", pad=True)
            self.name = f"muscl on {_FINER * cells} cells"
            self.description = f"{self.name} (there is no exact solution)"

    def on(self, cells: int) -> xr.Dataset:
        """A result against which to measure one on that many cells."""
        return exact(self._problem, cells=cells) if self._finer is None else self._finer

    def errors(self, results: Sequence[xr.Dataset]) -> xr.DataArray:
        """The L1 error of each result, by (method, species)."""
        truth = {cells: self.on(cells) for cells in {result.sizes["x"] for result in results}}
        errors = xr.concat([distance(run, truth[run.sizes["x"]]) for run in results], "method")
        methods = [result.method for result in results]
        return errors.isel(time=-1, drop=True).assign_coords(method=methods)
