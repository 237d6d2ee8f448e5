"""Density and height profiles of the particle system, averaged over independent replicas."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.atomic import PathLike
from _fvsupport.checks import Floats, check_count, check_domain, check_finite, check_times
from _fvsupport.common.boundaries import Boundary, GivenEnd, check_boundary, is_ring
from _fvsupport.common.dataset import boundary_attrs, make_result, with_squared_stderr
from _fvsupport.common.forcing import warn_if_rates_unresolved
from _fvsupport.rates import RATE_NAMES, Rate, read_rate

from .engine.batch import Integers
from .engine.moments import Moments
from .engine.moves import bond_rates
from .engine.tiles import LONGEST_WHOLE
from .ensemble import Ensemble, Observer, check_placement
from .lattice import Lattice, occupations
from .older_runs import EITHER_SIDE, ROUNDED_JUMPS, as_it_began, rounded_rates, ways_to_run
from .reservoirs import depth_attrs

if TYPE_CHECKING:
    import xarray as xr


class _Unsaid(int):
    """A default, which can be told from the same number given on purpose."""


DEFAULT_SITES: int = _Unsaid(10_000)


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

    def finish(chosen: Ensemble) -> tuple[dict[str, Moments], int | str]:
        return chosen.run(observer, seed, executor, threads, checkpoint, progress)

    (moments, used), (chosen, ways) = as_it_began(finish, ways_to_run(ensemble, given))
    means = moments["rho"].mean, moments["height"].mean
    attrs = ensemble.attrs | {"method": "lattice", "replicas": replicas, "seed": used}
    attrs |= boundary_attrs(boundary) | depth_attrs(chosen.boundary)
    attrs |= {ROUNDED_JUMPS: 1} if EITHER_SIDE in ways else {}
    result = make_result(output_times, np.linspace(*domain, cells + 1), *means, **attrs)
    for name, spread in moments.items():
        _add_spread(result, name, spread)
    return with_squared_stderr(result)


def warm_up_tiles() -> None:
    """Use the kernels that only large lattices need, so that they are compiled."""
    Lattice(1, 1, np.zeros(LONGEST_WHOLE + 1, np.uint8), seed=0).advance(1e-6)


def rates_in_cells(
    rates: Sequence[Any], domain: tuple[float, float], boundary: Boundary, result: Any
) -> Floats | None:
    """The three rates that a lattice's `result` ran, by cell; None for those of a `Model`.

    A site counts with the bond on its right. A cell of several sites has their harmonic mean,
    which is the speed of a lone particle there, and in which one slow bond still shows.
    """
    sites, cells = result.sites, result.sizes["x"]
    bonds = bond_rates(rates, domain, sites, is_ring(boundary))
    if not bonds.vary:
        return None
    is_older = ROUNDED_JUMPS in result.attrs
    edges = np.array(rounded_rates(rates, domain, sites) if is_older else bonds)
    by_site = np.roll(edges[:, :-1], -1, axis=1) if is_ring(boundary) else edges[:, 1:]
    firsts = (2 * np.arange(cells) * sites + min(sites, cells)) // (2 * cells)
    least, most = (f.reduceat(by_site, firsts, axis=1) for f in (np.minimum, np.maximum))
    mean = np.diff(firsts, append=sites) / np.add.reduceat(1 / by_site, firsts, axis=1)
    return np.where(least == most, least, mean)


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
