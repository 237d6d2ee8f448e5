"""The lattice's own measurements, with a `Model` in place of the two rates."""

from collections.abc import Sequence
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

import microscopic
from _fvsupport.common.boundaries import GivenEnd
from microscopic.simulation import rates_in_cells
from riemann_exact import Model
from riemann_exact.model import check_model

from ..absence.few_particles import warn_if_particles_are_few
from ..problems.medium import Medium, three_rates
from ..problems.problem import Problem
from ..recording import recorded


def snapshots(
    model: Model,
    configuration: str | ArrayLike,
    *,
    times: ArrayLike,
    boundary: str | Sequence[GivenEnd] = "periodic",
    seed: int | str | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """`configuration(time, site)` of one lattice at these lattice times.

    The arguments are those of `trajectories`, which follows particles through the same run.
    """
    return microscopic.snapshots(
        *_rates(model), configuration, times=times, boundary=boundary, seed=seed, progress=progress
    )


def trajectories(
    model: Model,
    configuration: str | ArrayLike,
    *,
    tagged: ArrayLike,
    times: ArrayLike,
    boundary: str | Sequence[GivenEnd] = "periodic",
    replicas: int | None = None,
    seed: int | str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """`position(time, particle)` of the particles or holes that start on the sites `tagged`.

    `microscopic.trajectories` describes the other arguments and the result.
    """
    return microscopic.trajectories(
        *_rates(model),
        configuration,
        tagged=tagged,
        times=times,
        boundary=boundary,
        replicas=replicas,
        seed=seed,
        threads=threads,
        progress=progress,
    )


def stationary(
    model: Model | Medium,
    *,
    duration: float,
    counts: Sequence[int] | None = None,
    sites: int | None = None,
    configuration: Any = None,
    boundary: str | Sequence[GivenEnd] = "periodic",
    domain: tuple[float, float] = (0, 1),
    burn_in: float | None = None,
    cells: int | None = None,
    seed: int | str | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """The density profile and the currents of one lattice, averaged over a lattice `duration`.

    Start from the `counts` of (white, black, holes), from so many empty `sites`, or from a
    `configuration`. The sites fill the `domain`, on which a `Medium` is read.
    `microscopic.stationary` describes the other arguments and the result.
    """
    alpha, beta, swap = three_rates(model)
    result = microscopic.stationary(
        alpha,
        beta,
        swap=swap,
        duration=duration,
        counts=counts,
        sites=sites,
        configuration=configuration,
        boundary=boundary,
        domain=domain,
        burn_in=burn_in,
        cells=cells,
        seed=seed,
        progress=progress,
    )
    problem = Problem(model, result.rho.values.mean(axis=1), domain=domain, boundary=boundary)
    # Only the reservoirs count: given time, one particle holds up a whole ring.
    warn_if_particles_are_few(problem, result.sites, None)
    rates = rates_in_cells((alpha, beta, swap), problem.domain, problem.boundary, result)
    return recorded(problem, result, rates)


def _rates(model: Model) -> tuple[float, float]:
    check_model(model)
    return model.alpha, model.beta
