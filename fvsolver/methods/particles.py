"""`simulate`: a problem on the lattice."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

import microscopic
from _fvsupport.atomic import PathLike
from _fvsupport.checks import check_count, check_flag, sample_profile
from _fvsupport.common.boundaries import with_reservoirs
from _fvsupport.common.dataset import boundary_attrs, copy_ends_to_rho
from _fvsupport.limits import check_attempts, check_memory
from microscopic.ensemble import check_placement
from microscopic.lattice import occupations
from microscopic.older_runs import UNEVEN_PROFILE, Choice, as_it_began
from microscopic.simulation import DEFAULT_SITES, rates_in_cells, sites_of
from riemann_exact.checks import Array
from riemann_exact.scarcity import ZERO, by_species

from ..absence.consequences import warn_if_lattice_differs, warn_if_lattice_lacks
from ..absence.few_particles import warn_if_particles_are_few
from ..problems.medium import three_rates
from ..problems.problem import Problem, for_one_call
from ..problems.profiles import Profile
from ..recording import problem_attrs, recorded


def simulate(
    problem: Problem,
    *,
    sites: int = DEFAULT_SITES,
    cells: int | None = None,
    replicas: int = 8,
    seed: int | str | None = None,
    trace: bool = False,
    placement: str = "random",
    configuration: Any = None,
    keep_replicas: bool = False,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run the particles in continuous time, from the problem's initial profile.

    Args:
        problem: What to simulate.
        sites: The number of sites inside the domain.
        cells: The number of cells to average over; by default 100, or `sites` if that is less.
        replicas: The number of independent runs.
        seed: A non-negative integer. The result records the one used.
        trace: Mix in a density of about sites^(-1/2) of white, of black and of holes, so that
            none is absent. The lattice then converges to the equations for all data.
        placement: "random" draws each site independently. "regular" starts every replica from one
            configuration, whose counts follow the profile's heights to within a site or two.
        configuration: Start every replica from these sites, such as "bb.ww", in place of the
            profile. It decides `sites`. Beyond an outflow end the last site is repeated.
        keep_replicas: Also return `rho_replicas` and `height_replicas`.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the replicas on.
        checkpoint: A file that is kept up to date, from which the same call goes on after a kill.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho` and `height` as means over replicas, with `rho_stderr` and `height_stderr`.
    """
    problem = for_one_call(problem)
    trace = check_flag("trace", trace)
    if configuration is not None:
        if trace:
            raise ValueError("trace=True would change the configuration; choose one of them")
        occupied = occupations(configuration)
        check_memory(80.0 * occupied.shape[1], "use fewer sites, or microscopic.Lattice")
        sites, problem = sites_of(occupied, sites), problem.replace(initial=1.0 * occupied)
        mean = occupied.mean(axis=1)
        # One particle that is given is a trace, on any lattice.
        if by_species(mean).min() > ZERO or not warn_if_lattice_lacks(
            problem.replace(initial=mean)
        ):
            warn_if_particles_are_few(problem, sites, None)
    else:
        warn_if_lattice_differs(problem, sites := check_count("sites", sites), trace)
    return run_replicas(
        problem,
        sites,
        trace,
        placement,
        cells=cells,
        replicas=replicas,
        seed=seed,
        keep_replicas=keep_replicas,
        executor=executor,
        checkpoint=checkpoint,
        threads=threads,
        progress=progress,
    )


def run_replicas(
    problem: Problem, sites: int, trace: bool, placement: str, **options: Any
) -> xr.Dataset:
    """Run the problem on the lattice, with no warning about absent or scarce species."""
    ends, (alpha, beta, swap) = problem.boundary, three_rates(problem.model)

    def mix(rho: Array) -> Array:
        amount = sites**-0.5
        return (rho + amount) / (1 + 3 * amount)

    def run(profile: Callable[[Any], Any]) -> xr.Dataset:
        return microscopic.simulate(
            alpha,
            beta,
            (lambda x: mix(sample_profile(profile, x))) if trace else profile,
            swap=swap,
            domain=problem.domain,
            times=problem.times,
            start=problem.start,
            boundary=with_reservoirs(ends, lambda end: end.mixed(mix)) if trace else ends,
            sites=sites,
            placement=placement,
            **options,
        )

    result, _ = as_it_began(run, _for_sites(problem, sites, check_placement(placement)))
    result.attrs |= boundary_attrs(problem.boundary)  # without the trace
    copy_ends_to_rho(result)
    rates = rates_in_cells((alpha, beta, swap), problem.domain, ends, result)
    return recorded(problem, result.assign_attrs(trace=int(trace), **problem_attrs(problem)), rates)


def check_simulable(problem: Problem, sites: int, replicas: int) -> None:
    """Refuse, ahead of a series of runs, a lattice that would never end at any rates."""
    length = problem.domain[1] - problem.domain[0]
    check_attempts(replicas * float(sites) ** 2 * problem.elapsed[-1] / length)


def _for_sites(problem: Problem, sites: int, placement: str) -> list[Choice]:
    """The profile; but first its averages over the sites, if their centres misrepresent it."""
    profile, (left, right) = problem.profile, problem.domain
    if not isinstance(profile, Profile):
        return [(profile, ())]
    knots = (profile.knots - left) / (right - left) * sites
    excess = np.diff(np.ceil(knots - 0.5) - knots) * (profile.start + profile.end) / 2
    # In sites. A random start is off by about the root of their number anyway.
    allowed = max(2.0, sites**0.5 / 4) if placement == "random" else 1.0
    if np.abs(excess.cumsum(axis=1)).max() <= allowed:
        return [(profile, ())]
    check_memory(200.0 * sites, "use fewer sites, or a whole number of them for each cell")
    averages = Profile.from_averages(problem.edges(sites), problem.cell_averages(sites))
    return [(averages, ()), (profile, (UNEVEN_PROFILE,))]
