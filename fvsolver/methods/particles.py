"""`simulate`: a problem on the lattice."""

from collections.abc import Callable
from functools import partial
from typing import Any

import xarray as xr

import microscopic
from microscopic.boundaries import describe_boundary, mixed_boundary
from microscopic.dataset import record_boundary
from microscopic.support.atomic import PathLike
from microscopic.support.checks import check_count, check_flag, sample_profile
from microscopic.support.limits import check_attempts
from riemann_exact.checks import Array

from ..problems.problem import Problem, check_problem
from .absence import warn_if_lattice_differs
from .records import problem_attrs


def simulate(
    problem: Problem,
    *,
    sites: int = 10_000,
    cells: int | None = None,
    replicas: int = 8,
    seed: int | str | None = None,
    trace: bool = False,
    keep_replicas: bool = False,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run the particles in continuous time, from the product measure of the initial profile.

    Args:
        problem: What to simulate.
        sites: The number of sites inside the domain.
        cells: The number of cells to average over; by default 100, or `sites` if that is less.
        replicas: The number of independent runs.
        seed: A non-negative integer. The result records the one used.
        trace: Mix in a density of about sites^(-1/2) of white, of black and of holes, so that
            none is absent. The lattice then converges to the equations for all data.
        keep_replicas: Also return `rho_replicas` and `height_replicas`.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the replicas on.
        checkpoint: A file that is kept up to date, from which the same call goes on after a kill.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho` and `height` as means over replicas, with `rho_stderr` and `height_stderr`.
    """
    check_problem(problem)
    sites = check_count("sites", sites)
    trace = check_flag("trace", trace)
    amount = sites**-0.5
    if not trace:
        warn_if_lattice_differs(problem)
    result = microscopic.simulate(
        problem.model.alpha,
        problem.model.beta,
        _with_trace(problem.profile, amount) if trace else problem.profile,
        domain=problem.domain,
        times=problem.times,
        start=problem.start,
        boundary=mixed_boundary(problem.boundary, partial(_mix, amount=amount))
        if trace
        else problem.boundary,
        sites=sites,
        cells=cells,
        replicas=replicas,
        seed=seed,
        keep_replicas=keep_replicas,
        executor=executor,
        checkpoint=checkpoint,
        threads=threads,
        progress=progress,
    )
    record_boundary(result, describe_boundary(problem.boundary))  # without the trace
    return result.assign_attrs(trace=int(trace), **problem_attrs(problem))


def check_simulable(problem: Problem, sites: int, replicas: int) -> None:
    """Refuse, ahead of a series of runs, a lattice that would never end at any rates."""
    length = problem.domain[1] - problem.domain[0]
    check_attempts(replicas * float(sites) ** 2 * problem.elapsed[-1] / length)


def _mix(rho: Array, amount: float) -> Array:
    return (rho + amount) / (1 + 3 * amount)


def _with_trace(profile: Callable[[Any], Any], amount: float) -> Callable[[Any], Array]:
    return lambda x: _mix(sample_profile(profile, x), amount)
