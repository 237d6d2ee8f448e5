"""An initial-value problem: what `solve`, `simulate` and `exact` all take."""

import dataclasses
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from microscopic.boundaries import Boundary, check_boundary
from microscopic.checks import (
    brief,
    check_count,
    check_densities,
    check_domain,
    check_times,
    real_array,
    sample_profile,
)
from microscopic.limits import check_memory
from riemann_exact import Model
from riemann_exact.checks import Array
from riemann_exact.model import check_model

from .files import load
from .profiles import Profile, Steps, centres, resolution
from .quadrature import fit_profile
from .results import cell_edges, densities_of

# A function is sampled on at least this many panels, however coarse the grid.
_FEWEST_PANELS = 2**12
_CELLS_AT_ONCE = 2**15


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, its initial densities on a domain, a boundary, and the times to report.

    Args:
        model: The rates, as `Model(alpha, beta)`.
        initial: A function of x that returns (white, black), a `Steps`, a (2, n) array of cell
            averages, one constant state, or an earlier result or its .nc file, whose last time
            becomes time 0.
        domain: (left, right). By default (0, 1), or the domain of an earlier result.
        times: Increasing output times. One number T means (0, T).
        boundary: "periodic", "outflow", "wall", or a (left, right) pair of "outflow", "wall",
            `Reservoir` and, for the lattice alone, `Rates`. "outflow" stands for the infinite
            line, with the profile continued by its end values.
    """

    model: Model
    initial: Any
    domain: tuple[float, float]
    times: tuple[float, ...]
    boundary: Boundary
    #: `initial` as a function of x.
    profile: Callable[[Any], Any] = field(init=False, repr=False)

    def __init__(
        self,
        model: Model,
        initial: Any,
        *,
        domain: Any = None,
        times: Any = 1.0,
        boundary: Any = "periodic",
    ) -> None:
        check_model(model)
        if isinstance(initial, os.PathLike | str) and str(initial).endswith(".nc"):
            initial = load(initial)
        profile = _last_profile(initial) if isinstance(initial, xr.Dataset | xr.DataArray) else None
        if domain is None:
            domain = (0, 1) if profile is None else profile.knots[[0, -1]]
        domain = check_domain(domain)
        if profile is None and not callable(initial):
            initial = _check_averages(initial, domain)
            edges = np.linspace(domain[0], domain[1], initial.shape[1] + 1)
            profile = Profile.from_averages(edges, initial)
        values = {
            "model": model,
            "initial": initial,
            "domain": domain,
            "times": check_times(times),
            "boundary": check_boundary(boundary),
            "profile": _check_profile(initial if profile is None else profile, domain),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some arguments changed, such as `problem.replace(times=2)`."""
        return dataclasses.replace(self, **changes)

    def edges(self, cells: int) -> Array:
        """The edges of `cells` equal cells on the domain."""
        cells = check_count("cells", cells)
        check_memory(24.0 * cells, "use fewer cells")
        if (self.domain[1] - self.domain[0]) / cells < 16 * resolution(*self.domain):
            raise ValueError(
                f"{cells} cells on the domain {self.domain} are too narrow to tell apart in "
                "double precision; use fewer, or move the domain towards x = 0"
            )
        return np.linspace(*self.domain, cells + 1)

    def cell_averages(self, cells: int) -> Array:
        """The mean initial state in each of `cells` equal cells, of shape (2, cells)."""
        edges = self.edges(cells)
        averages = np.empty((2, len(edges) - 1))
        panels_per_cell = math.ceil(_FEWEST_PANELS / cells)
        for first in range(0, averages.shape[1], _CELLS_AT_ONCE):
            part = edges[first : first + _CELLS_AT_ONCE + 1]
            profile = self.profile
            if not isinstance(profile, Profile):
                panels = np.linspace(part[:-1], part[1:], panels_per_cell, endpoint=False)
                profile = fit_profile(profile, np.append(panels.T, part[-1]))
            averages[:, first : first + _CELLS_AT_ONCE] = profile.cell_averages(part)
        return averages


def check_problem(problem: object) -> None:
    """Refuse anything that is not a `Problem`."""
    if not isinstance(problem, Problem):
        hint = f"; use load_problem({problem!r})" if isinstance(problem, str) else ""
        raise TypeError(f"problem must be a Problem, got {brief(problem)}{hint}")


def _last_profile(result: xr.Dataset | xr.DataArray) -> Profile:
    rho = densities_of(result, "initial").isel(time=-1)
    return Profile.from_averages(cell_edges(result), check_densities(rho.values, rho.x.values))


def _check_averages(initial: Any, domain: tuple[float, float]) -> Array:
    if isinstance(initial, tuple | list) and len(initial) == 2:
        white, black = real_array(initial[0]), real_array(initial[1])
        if white is not None and black is not None and 0 in (white.ndim, black.ndim):
            initial = np.broadcast_arrays(white, black)
    averages = real_array(initial)
    if averages is None:
        raise TypeError(
            "initial must be a function of x, a Steps, a (2, n) array or a result, "
            f"got {brief(initial)}"
        )
    if averages.shape == (2,):
        averages = averages[:, None]
    count = averages.shape[-1] if averages.ndim else 1
    averages = check_densities(averages, centres(domain, count))
    averages.flags.writeable = False
    return averages


def _check_profile(profile: Callable[[Any], Any], domain: tuple[float, float]) -> Any:
    if hasattr(profile, "check_covers"):  # a table, which can name its file and line
        profile.check_covers(domain)
    elif isinstance(profile, Profile):
        first, last = profile.knots[[0, -1]]
        slack = 1e-9 * (domain[1] - domain[0])
        if first > domain[0] + slack or last < domain[1] - slack:
            raise ValueError(
                f"initial spans x = {first:g} to {last:g}, which does not cover the domain "
                f"{domain}; change one of them"
            )
    if isinstance(profile, Profile | Steps):
        return profile.on(domain)
    sample_profile(profile, centres(domain, 1000))
    return profile
