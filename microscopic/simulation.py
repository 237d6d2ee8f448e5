"""Density and height profiles of the particle system, averaged over independent replicas."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.atomic import PathLike
from _fvsupport.checks import (
    Floats,
    brief,
    check_count,
    check_domain,
    check_finite,
    check_times,
)
from _fvsupport.common.boundaries import Boundary, GivenEnd, check_boundary, is_ring
from _fvsupport.common.dataset import boundary_attrs, make_result, with_squared_stderr
from _fvsupport.common.forcing import warn_if_rates_unresolved
from _fvsupport.rates import RATE_NAMES, Rate, read_rate
from _fvsupport.workers import Workers

from .engine.batch import Integers
from .engine.initial import PLACEMENTS
from .engine.moments import Moments
from .engine.moves import BondRates, bond_rates
from .engine.tiles import LONGEST_WHOLE
from .ensemble import Ensemble, Observer
from .lattice import Lattice, occupations
from .older_runs import (
    EITHER_SIDE,
    FULL_CLOCK,
    ONE_NEIGHBOUR,
    ROUNDED_JUMPS,
    as_it_began,
    rounded_rates,
)
from .reservoirs import capped, depth_attrs, one_neighbour_matters, with_default_depth

if TYPE_CHECKING:
    import xarray as xr


class _Unsaid(int):
    """A default, which can be told from the same number given on purpose."""


DEFAULT_SITES: int = _Unsaid(10_000)
PLACEMENT_NAMES = tuple(PLACEMENTS)


def simulate(
    alpha: Rate,
    beta: Rate,
    initial: Callable[[Any], Any] | str | ArrayLike,
    *,
    swap: Rate = 1.0,
    domain: tuple[float, float] = (0, 1),
    times: ArrayLike = 1.0,
    start: float = 0.0,
    boundary: str | Sequence[GivenEnd] = "periodic",
    sites: int = DEFAULT_SITES,
    cells: int | None = None,
    replicas: int = 8,
    seed: int | str | None = None,
    placement: str = "random",
    keep_replicas: bool = False,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Run the exact continuous-time process from a profile.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        swap: The rate at which black and white change places. Each of the three may be a
            function of x, and a bond then has the rates at its own x, or on a jump those on its
            left. Or it is a sequence, which is constant on equal parts of the domain: with an
            entry for each site, entry j is for the bond from site j to site j + 1.
        initial: A function of x that returns the (white, black) densities; or a configuration,
            such as "wb..w" or an array of HOLE, WHITE and BLACK, which then decides `sites`.
        domain: The interval that the sites fill.
        times: Macroscopic output times; one number T means [start, T].
        start: The time at which `initial` holds, on the clock of `times` and of reservoirs.
        boundary: The boundary conditions: "periodic", "outflow" (the infinite line), "wall", or a
            (left, right) pair of "outflow", "wall", `Reservoir` and `Rates`.
        sites: The number of sites inside `domain`.
        cells: The number of cells to average over; by default 100, or `sites` if that is less.
        replicas: The number of independent runs.
        seed: A non-negative integer, or the `seed` attribute of an earlier result.
        placement: "random" draws each site independently. "regular" starts every replica from one
            configuration, whose counts follow the profile's heights to within a site or two.
        keep_replicas: Also return `rho_replicas` and `height_replicas`.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the replicas on.
        checkpoint: A file that is kept up to date, from which the same call restarts after a kill.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho` and `height` as means over replicas, with `rho_stderr` and `height_stderr`.
    """
    domain, start = check_domain(domain), check_finite("start", start)
    output_times = check_times(times, start)
    boundary = check_boundary(boundary)
    if not callable(initial) and np.asarray(initial).dtype.kind in "Uiu":
        occupied = occupations(initial)
        initial, sites = _site_by_site(occupied, domain), sites_of(occupied, sites)
    sites, replicas = check_count("sites", sites), check_count("replicas", replicas)
    cells = min(100, sites) if cells is None else check_count("cells", cells)
    given = list(map(read_rate, RATE_NAMES, (alpha, beta, swap)))
    rates = bond_rates(given, domain, sites, is_ring(boundary))
    warn_if_rates_unresolved(given, domain, boundary, sites, "sites")
    run = rates, cast(Callable[[Any], Any], initial), domain, output_times, boundary
    ensemble = Ensemble(*run, sites, cells, replicas, start, check_placement(placement))

    def measure(mass: Integers, crossed: Integers) -> dict[str, Floats]:
        height = (mass / cells - crossed[..., None]) * ensemble.spacing
        return {"rho": np.diff(mass) / sites, "height": height}

    shapes: dict[str, Any] = {
        "rho": (len(output_times), 2, cells),
        "height": (len(output_times), 2, cells + 1),
    }
    observer = Observer(measure, shapes, {"keep_replicas": bool(keep_replicas)}, keep_replicas)

    def finish(chosen: Ensemble) -> tuple[Boundary, dict[str, Moments], int | str]:
        workers = Workers(executor, threads, replicas)
        return chosen.boundary, *chosen.run(observer, seed, workers, checkpoint, progress)

    def run_with(bonds: BondRates) -> tuple[BondRates, Boundary, dict[str, Moments], int | str]:
        todays = older = replace(
            ensemble, rates=bonds, boundary=with_default_depth(boundary, False)
        )
        if needs_depth := one_neighbour_matters(bonds, *ensemble.sources()):
            todays = replace(older, boundary=with_default_depth(boundary, True))
        elif (moving := capped(bonds, *ensemble.sources())).largest < bonds.largest:
            todays = replace(older, rates=moving)
        ways = ONE_NEIGHBOUR if needs_depth else FULL_CLOCK
        return bonds, *as_it_began(finish, todays, older, ways)

    rounded = rates if checkpoint is None else rounded_rates(rates, given, domain)
    ran, settled, moments, used = as_it_began(run_with, rates, rounded, EITHER_SIDE)
    means = moments["rho"].mean, moments["height"].mean
    attrs = ensemble.attrs | {"method": "lattice", "replicas": replicas, "seed": used}
    attrs |= boundary_attrs(boundary) | depth_attrs(settled)
    attrs |= {} if ran is rates else {ROUNDED_JUMPS: 1}
    result = make_result(output_times, np.linspace(*domain, cells + 1), *means, **attrs)
    for name, spread in moments.items():
        _add_spread(result, name, spread)
    return with_squared_stderr(result)


def warm_up_tiles() -> None:
    """Use the kernels that only large lattices need, so that they are compiled."""
    Lattice(1, 1, np.zeros(LONGEST_WHOLE + 1, np.uint8), seed=0).advance(1e-6)


def check_placement(placement: Any) -> str:
    """The `placement`, if it is one of the names in PLACEMENTS."""
    if not isinstance(placement, str) or placement not in PLACEMENTS:
        raise ValueError(
            f"placement must be {' or '.join(map(repr, PLACEMENTS))}, got {brief(placement)}"
        )
    return str(placement)


def sites_of(occupied: Any, sites: int) -> int:
    """The length of a given configuration, which `sites` must not contradict."""
    if sites is not DEFAULT_SITES and check_count("sites", sites) != occupied.shape[1]:
        raise ValueError(
            f"the configuration has {occupied.shape[1]} sites; leave out sites={sites}"
        )
    return int(occupied.shape[1])


def _site_by_site(occupied: Any, domain: tuple[float, float]) -> Callable[[Any], Any]:
    per_length = occupied.shape[1] / (domain[1] - domain[0])
    return lambda x: 1.0 * occupied.take(np.int64((x - domain[0]) * per_length), 1, mode="clip")


def _add_spread(result: "xr.Dataset", name: str, moments: Moments) -> None:
    dims, label = result[name].dims, result[name].attrs["long_name"]
    attrs = {"long_name": f"standard error of {label}"}
    if moments.count == 1:
        attrs["comment"] = "NaN, because a standard error takes at least two replicas"
    result[f"{name}_stderr"] = dims, moments.stderr, attrs
    if len(moments.samples):
        attrs = {"long_name": f"{label} of one replica"}
        result[f"{name}_replicas"] = ("replica", *dims), moments.samples, attrs
