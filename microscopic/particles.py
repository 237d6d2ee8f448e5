"""The lattice particle by particle: its configurations in time, and the paths of chosen ones."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from _fvsupport.checks import Floats, brief, check_count, check_times, refuse_endless
from _fvsupport.common.boundaries import GivenEnd, check_boundary, is_closed, is_ring, varies
from _fvsupport.common.dataset import KIND, boundary_attrs, provenance
from _fvsupport.limits import check_attempts, check_memory
from _fvsupport.progress import progress_bar
from _fvsupport.seeds import storable_seed
from _fvsupport.workers import Workers

from .engine.moves import BLACK, HOLE, WHITE, BondRates
from .lattice import Lattice
from .reservoirs import with_default_depth

if TYPE_CHECKING:
    import xarray as xr

_OCCUPANTS = {HOLE: "hole", WHITE: "white", BLACK: "black"}


def snapshots(
    alpha: float,
    beta: float,
    configuration: str | ArrayLike,
    *,
    times: ArrayLike,
    boundary: str | Sequence[GivenEnd] = "periodic",
    seed: int | str | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """`configuration(time, site)` of one `Lattice` at these lattice times.

    `trajectories` with the same arguments follows particles through the same run.
    """
    lattice = Lattice(alpha, beta, configuration, seed=seed, boundary=boundary)
    instants, sites = check_times(times), lattice.configuration.size
    _check_size(alpha, beta, sites, instants[-1], sites * (len(instants) + 16.0))
    history = np.empty((len(instants), sites), np.int8)
    with progress_bar(instants[-1], "lattice", progress) as report:
        for row, duration in zip(history, np.diff(instants, prepend=0), strict=True):
            lattice.advance(duration, report=report)
            row[:] = lattice.configuration
    attrs = {
        "long_name": "occupant",
        "flag_values": list(_OCCUPANTS),
        "flag_meanings": "hole white black",
    }
    result = _dataset(alpha, beta, lattice, boundary, instants).assign_attrs({KIND: "snapshots"})
    result["configuration"] = ("time", "site"), history, attrs
    return result.assign_coords(site=np.arange(sites))


def trajectories(
    alpha: float,
    beta: float,
    configuration: str | ArrayLike,
    *,
    tagged: ArrayLike,
    times: ArrayLike,
    boundary: str | Sequence[GivenEnd] = "periodic",
    replicas: int | None = None,
    seed: int | str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """The paths of the particles or holes that start on the sites `tagged`.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        configuration: A sequence of HOLE, WHITE and BLACK, or a string such as "wb..w".
        tagged: One site or a list of sites.
        times: Lattice times; one number T means [0, T].
        boundary: "periodic", "wall", or a (left, right) pair of "wall", `Reservoir` and `Rates`.
            A hole can be followed only on a ring or between walls.
        replicas: If given, so many independent runs from the same configuration.
        seed: A non-negative integer. The result records the one used.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `position(time, particle)`, with `replica` in front if there are replicas. On a ring it
        counts on through the turns. It is NaN once a particle has left an open chain. The
        coordinate `kind` names each one's species.
    """
    first = Lattice(alpha, beta, configuration, seed=seed, boundary=boundary)
    instants = check_times(times)
    start, boundary = first.configuration, check_boundary(boundary)
    sites = _check_tagged(tagged, start, is_closed(boundary))
    runs = 1 if replicas is None else check_count("replicas", replicas)
    _check_size(
        alpha, beta, runs * start.size, instants[-1], 8.0 * runs * len(instants) * len(sites)
    )

    one_neighbour = with_default_depth(boundary, False)  # `first` has warned of it

    def run(replica: int) -> Floats:
        # Seeds that differ above every bit of the first give independent streams.
        own_seed = first.seed + (replica << max(128, first.seed.bit_length() + 64))
        lattice = Lattice(alpha, beta, start, seed=own_seed, boundary=one_neighbour)
        return _follow(lattice, sites, instants, is_ring(boundary), report)

    first.advance(0)  # compiles the kernel where Ctrl-C can reach it
    paths = np.empty((runs, len(instants), len(sites)))
    with (
        Workers(None, threads, 1 if varies(boundary) else runs) as workers,
        progress_bar(runs * instants[-1], "lattice", progress) as report,
    ):
        for replica, outcome in workers.run((k, partial(run, k)) for k in range(runs)):
            paths[replica] = outcome()
    attrs = {"long_name": "site", "comment": "NaN once the particle has left the chain"}
    result = _dataset(alpha, beta, first, boundary, instants).assign_coords(
        particle=("particle", sites, {"long_name": "site at time 0"}),
        kind=("particle", [_OCCUPANTS[species] for species in start[sites].tolist()]),
    )
    result["position"] = ("replica", "time", "particle"), paths, attrs
    return result.squeeze("replica") if replicas is None else result


def _follow(
    lattice: Lattice, sites: Any, times: tuple[float, ...], wraps: bool, report: Any
) -> Floats:
    """The paths from `sites`, found by counting: particles of one species keep their order."""
    start = lattice.configuration
    chosen = {species: start[sites] == species for species in np.unique(start[sites]).tolist()}
    ranks = {
        k: np.searchsorted(np.flatnonzero(start == k), sites[mine]) for k, mine in chosen.items()
    }
    paths = np.empty((len(times), len(sites)))
    for row, duration in zip(paths, np.diff(times, prepend=0), strict=True):
        lattice.advance(duration, report=report)
        white, black = lattice.crossed
        for species, mine in chosen.items():
            places = np.flatnonzero(lattice.configuration == species)
            rank = ranks[species] + {WHITE: white, BLACK: black, HOLE: -white - black}[species]
            if wraps:
                row[mine] = places[rank % len(places)] + start.size * (rank // len(places))
            else:
                row[mine] = np.append(places, np.nan)[rank.clip(-1, len(places))]
    return paths


def _check_tagged(tagged: ArrayLike, start: Any, keeps_holes: bool) -> Any:
    refuse_endless(tagged, "tagged")
    sites = np.atleast_1d(tagged)
    if sites.ndim != 1 or sites.dtype.kind not in "iu" or not sites.size:
        raise TypeError(f"tagged must be one or more site numbers, got {brief(tagged)}")
    if sites.min() < 0 or sites.max() >= start.size or len(np.unique(sites)) < len(sites):
        raise ValueError(
            f"tagged must be different sites from 0 to {start.size - 1}, got {brief(tagged)}"
        )
    if not keeps_holes and (start[sites] == HOLE).any():
        raise ValueError(
            f"tagged site {sites[start[sites] == HOLE][0]} is a hole, and holes come and go at an "
            "open end; follow it on a ring or between walls"
        )
    return sites.astype(np.int64)


def _check_size(alpha: float, beta: float, sites: int, time: float, size: float) -> None:
    check_attempts(float(sites) * BondRates(alpha, beta).largest * time)
    check_memory(size, "use fewer times, particles or replicas")


def _dataset(
    alpha: float, beta: float, lattice: Lattice, boundary: Any, times: Any
) -> "xr.Dataset":
    import xarray as xr

    attrs = {
        "alpha": float(alpha),
        "beta": float(beta),
        **boundary_attrs(boundary),
        "sites": lattice.configuration.size,
        "seed": storable_seed(lattice.seed),
    }
    coords = {"time": ("time", list(times), {"long_name": "lattice time"})}
    return xr.Dataset(coords=coords, attrs=attrs | provenance())
