"""Time averages of one lattice in its stationary state."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from _fvsupport.arrays import ROUNDING, SPECIES
from _fvsupport.callers import warn
from _fvsupport.checks import (
    Floats,
    brief,
    check_count,
    check_domain,
    check_non_negative,
    check_positive,
)
from _fvsupport.common.boundaries import (
    GivenEnd,
    check_boundary,
    describe_boundary,
    goes_on,
    is_closed,
    is_ring,
    varies,
)
from _fvsupport.common.dataset import boundary_attrs, provenance, with_squared_stderr
from _fvsupport.common.forcing import warn_if_rates_unresolved
from _fvsupport.limits import check_attempts, check_memory
from _fvsupport.progress import progress_bar
from _fvsupport.rates import RATE_NAMES, Rate, read_rate
from _fvsupport.seeds import check_seed, storable_seed

from .correlation import correlated_stderr, stderr_by_stretches
from .engine.batch import Sites
from .engine.bonds import tabulate
from .engine.moves import BLACK, HOLE, WHITE, BondRates, bond_rates
from .engine.randomness import random_streams
from .engine.running import finish, start_batch
from .engine.schedule import Schedule
from .engine.segments import plan_segments
from .ensemble import rate_attrs
from .lattice import occupations, read_configuration
from .reservoirs import depth_attrs, settle

if TYPE_CHECKING:
    import xarray as xr

_BLOCKS = 512
_FEWEST_INDEPENDENT = 25
_RELAXATION = 0.4
_FEWEST_STRETCHES, _MEMORIES_PER_STRETCH = 8, 10
# With this many attempts a site between looks, looking costs about as much as running.
_ATTEMPTS_PER_LOOK = 8
_COUNTS_AT_ONCE = 2**18
_MOST_CELLS = 1000
_NO_TIME = 1e-300


class ShortRunWarning(UserWarning):
    """A run is too short, beside its correlation time, for its error bars to be trusted."""


def stationary(
    alpha: Rate,
    beta: Rate,
    *,
    duration: float,
    swap: Rate = 1.0,
    counts: Sequence[int] | None = None,
    sites: int | None = None,
    configuration: Any = None,
    boundary: str | Sequence[GivenEnd] = "periodic",
    domain: tuple[float, float] = (0, 1),
    burn_in: float | None = None,
    cells: int | None = None,
    seed: int | str | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """The density profile and the currents of one lattice, averaged over time.

    Give one of `counts`, `sites` and `configuration` to start from.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        swap: The rate at which black and white change places. Each of the three may be a
            function of x or a sequence, as for `simulate`.
        duration: The lattice time to average over.
        counts: The exact numbers of (white, black, holes), which start shuffled.
        sites: The length of an open chain, which starts empty.
        configuration: As for `Lattice`.
        boundary: "periodic", "wall", or a pair of "wall", constant `Reservoir` and `Rates`.
        domain: The interval that the sites fill. It leaves times and currents as they are.
        burn_in: The lattice time to run first; by default a quarter of `duration`.
        cells: Cells to average over; by default one for each site, up to 1000.
        seed: A non-negative integer. The result records the one used.
        progress: Force the progress bar on or off.

    Returns:
        `rho(species, x)` and `currents(species)`, with `rho_stderr` and `currents_stderr`, which
        allow for correlation in time.
    """
    import xarray as xr

    boundary, domain = check_boundary(boundary), check_domain(domain)
    given = list(map(read_rate, RATE_NAMES, (alpha, beta, swap)))
    if goes_on(boundary) or varies(boundary):
        raise ValueError(f"a stationary state needs fixed ends, got {describe_boundary(boundary)}")
    duration, entropy = check_positive("duration", duration), check_seed(seed)
    burn_in = duration / 4 if burn_in is None else check_non_negative("burn_in", burn_in)
    generator, lanes = random_streams(entropy, 0)
    state = _start(counts, sites, configuration, is_closed(boundary), generator)
    sites, rates = state.size, bond_rates(given, domain, state.size, is_ring(boundary))
    moving, settled = settle(rates, boundary, np.zeros(1), [occupations(state)])
    cells = min(sites, _MOST_CELLS) if cells is None else check_count("cells", cells)
    check_attempts(sites * moving.largest * (burn_in + duration))
    check_memory(100.0 * _BLOCKS * cells, "use fewer cells")
    warn_if_rates_unresolved(given, domain, boundary, sites, "sites")

    block = duration / _BLOCKS
    looks = math.ceil(block * moving.largest / _ATTEMPTS_PER_LOOK)
    parts = math.ceil(looks / max(1, _COUNTS_AT_ONCE // cells))
    times = tuple(np.linspace(0, block / parts, math.ceil(looks / parts) + 1))
    early, repeats, measured = plan_segments(moving, sites, settled, max(burn_in, _NO_TIME), times)
    moves = tabulate(moving, early)
    state = np.pad(state, (early.domain[0], early.length - early.domain[1]))

    def run(schedule: Schedule, span: float) -> tuple[Floats, Floats]:
        """Mean densities over the schedule's times after 0, and what passed a typical bond."""
        batch = start_batch(moves, schedule, state[None], generator, lanes, cells)
        mass = finish(batch, lambda share: report(share * span)).mass[0]
        heights = mass[[0, -1], :, :-1].mean(axis=2) / cells - batch.mass_crossed[0, [0, -1]]
        return np.diff(mass[1:].mean(axis=0)) / sites, heights[0] - heights[1]

    rho, currents = np.zeros((_BLOCKS, 2, cells)), np.zeros((_BLOCKS, 2))
    with progress_bar(burn_in + duration, "lattice", progress) as report:
        for _ in range(repeats):
            run(early, burn_in / repeats)
        for index in range(_BLOCKS * parts):
            densities, passed = run(next(measured), block / parts)
            rho[index // parts] += densities / parts
            currents[index // parts] += passed / block

    (rho_stderr, rho_length), (stderr, length) = correlated_stderr(rho), correlated_stderr(currents)
    seen = block * max(1.0, float(np.quantile(rho_length, 0.75)), float(length.max()))
    memory = max(seen, _relaxation_time(rates, sites, rho.mean(axis=(0, 2))))
    stretches = max(_FEWEST_STRETCHES, duration / (_MEMORIES_PER_STRETCH * memory))
    rho_stderr = np.maximum(rho_stderr, stderr_by_stretches(rho, stretches))
    stderr = np.maximum(stderr, stderr_by_stretches(currents, stretches))
    if duration < _FEWEST_INDEPENDENT * memory:
        warn(
            f"the run holds only about {duration / memory:.2g} independent samples, so its error "
            f"bars may be too small; raise duration to {1.05 * _FEWEST_INDEPENDENT * memory:.1e}"
            ", and burn_in with it",
            ShortRunWarning,
        )
    dims, x = ("species", "x"), np.interp((np.arange(cells) + 0.5) / cells, (0, 1), domain)
    result = xr.Dataset(
        {
            "rho": (dims, rho.mean(axis=0), {"long_name": "density"}),
            "rho_stderr": (dims, rho_stderr, {"long_name": "standard error of density"}),
            "currents": ("species", currents.mean(axis=0), {"long_name": "current"}),
            "currents_stderr": ("species", stderr, {"long_name": "standard error of current"}),
        },
        {"species": list(SPECIES), "x": ("x", x, {"long_name": "position"})},
        {
            **rate_attrs(rates),
            "method": "lattice",
            **boundary_attrs(boundary),
            **depth_attrs(settled),
            "sites": sites,
            "duration": duration,
            "burn_in": burn_in,
            "independent_samples": duration / memory,
            "seed": storable_seed(entropy),
            **provenance("run"),
        },
    )
    return with_squared_stderr(result)


def _relaxation_time(rates: BondRates, sites: int, rho: Floats) -> float:
    """How long the currents stay correlated, which a shorter run cannot show by itself.

    KPZ scaling gives sites^(3/2) over a rate, for which we take the slowest exchange that occurs.
    """
    white, black, holes = np.append(rho, 1 - rho.sum()) > ROUNDING
    exchanges = zip(rates, (white and holes, black and holes, white and black), strict=True)
    slowest = min((np.min(rate) for rate, occurs in exchanges if occurs), default=math.inf)
    return float(_RELAXATION * sites**1.5 / slowest)


def _start(
    counts: Any,
    sites: Any,
    configuration: Any,
    keeps_particles: bool,
    generator: np.random.Generator,
) -> Sites:
    if sum(given is not None for given in (counts, sites, configuration)) != 1:
        raise TypeError("give exactly one of counts, sites and configuration")
    if configuration is not None:
        return read_configuration(configuration)
    if counts is None:
        if keeps_particles:
            raise ValueError("a closed system keeps its particles, so give counts and not sites")
        counts = 0, 0, check_count("sites", sites)
    if np.shape(counts) != (3,):
        raise TypeError(f"counts must be the numbers of (white, black, holes), got {brief(counts)}")
    counts = [check_count("each of counts", count, 0) for count in counts]
    check_memory(2.0 * check_count("the sum of counts", sum(counts)), "use fewer sites")
    return generator.permutation(np.repeat(np.array([WHITE, BLACK, HOLE], np.uint8), counts))
