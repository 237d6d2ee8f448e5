"""Density and height profiles of the particle system, averaged over independent replicas."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .batch import Batch, start_batch
from .boundaries import End, check_boundary, describe_boundary
from .checks import Floats, check_count, check_domain, check_rate, check_threads, check_times
from .dataset import make_result
from .initial import ProductMeasure
from .moments import Moments
from .moves import tabulate_moves
from .pool import run_batches
from .progress import progress_bar
from .randomness import check_seed, random_streams, storable_seed
from .schedule import Schedule, check_attempts, make_schedule

if TYPE_CHECKING:
    import xarray as xr

_BATCH_WORK = 2**20
_MAX_CELLS = 2**30  # keeps sites × cells within 64 bits


def simulate(
    alpha: float,
    beta: float,
    initial: Callable[[Any], Any],
    *,
    domain: tuple[float, float] = (0, 1),
    times: ArrayLike = 1.0,
    boundary: str | Sequence[End] = "periodic",
    sites: int = 10_000,
    cells: int | None = None,
    replicas: int = 8,
    seed: int | str | None = None,
    keep_replicas: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Run the exact continuous-time process from the product measure of a profile.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        initial: A function of x that returns the (white, black) densities.
        domain: The interval that the sites fill.
        times: Macroscopic output times; one number T means [0, T].
        boundary: "periodic", "outflow" (the infinite line), "wall", or a (left, right) pair of
            "outflow", "wall", `Reservoir` and `Rates`.
        sites: The number of sites inside `domain`.
        cells: The number of cells to average over; by default 100, or `sites` if that is less.
        replicas: The number of independent runs.
        seed: A non-negative integer, or the `seed` attribute of an earlier result.
        keep_replicas: Also return `rho_replicas` and `height_replicas`.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho` and `height` as means over replicas, with `rho_stderr` and `height_stderr`.
    """
    alpha, beta = check_rate("alpha", alpha), check_rate("beta", beta)
    domain, output_times, limits = (
        check_domain(domain),
        check_times(times),
        check_boundary(boundary),
    )
    sites, replicas = check_count("sites", sites), check_count("replicas", replicas)
    cells = min(100, sites) if cells is None else check_count("cells", cells)
    if cells > _MAX_CELLS:
        raise ValueError(f"cells must be at most {_MAX_CELLS}, got {cells}")
    entropy, threads = check_seed(seed), check_threads(threads)

    spacing = (domain[1] - domain[0]) / sites
    schedule = make_schedule(alpha, beta, sites, limits, output_times, time_scale=1 / spacing)
    moves, measure = tabulate_moves(alpha, beta), ProductMeasure(initial, domain, schedule)
    outputs = len(output_times)
    work = _work_per_replica(schedule, outputs, cells)
    check_attempts(work * replicas)
    # Batches own the random streams, so their size must not depend on the number of threads.
    size = max(1, int(_BATCH_WORK / work))
    rho = Moments((outputs, 2, cells), keep=replicas if keep_replicas else 0)
    height = Moments((outputs, 2, cells + 1), keep=replicas if keep_replicas else 0)

    def batches() -> Iterator[Batch]:
        for index, first in enumerate(range(0, replicas, size)):
            generator, lanes = random_streams(entropy, index)
            drawn = measure.draw(min(size, replicas - first), generator)
            yield start_batch(moves, schedule, drawn, generator, lanes, outputs, cells)

    def profiles(batch: Batch) -> tuple[Floats, Floats]:
        particles = batch.mass / cells - batch.mass_crossed[..., None]
        return np.diff(batch.mass) / sites, particles * spacing

    def merge(samples: tuple[Floats, Floats]) -> None:
        rho.add(samples[0])
        height.add(samples[1])

    with progress_bar(replicas, "lattice", progress) as report:
        run_batches(batches(), profiles, merge, threads, report)

    result = make_result(
        output_times,
        np.linspace(*domain, cells + 1),
        rho.mean,
        height.mean,
        alpha=alpha,
        beta=beta,
        method="lattice",
        boundary=describe_boundary(limits),
        sites=sites,
        replicas=replicas,
        seed=storable_seed(entropy),
    )
    _add_spread(result, "rho", rho)
    _add_spread(result, "height", height)
    return result


def _work_per_replica(schedule: Schedule, outputs: int, cells: int) -> float:
    """Roughly the cost in attempts. It also bounds the bytes that a replica takes."""
    counting = outputs * (schedule.length + 16 * (cells + 1))
    return float(schedule.mean_attempts.sum()) + 32 * schedule.output.size + counting


def _add_spread(result: "xr.Dataset", name: str, moments: Moments) -> None:
    dims, label = result[name].dims, result[name].attrs["long_name"]
    attrs = {"long_name": f"standard error of {label}"}
    if moments.count == 1:
        attrs["comment"] = "NaN, because a standard error takes at least two replicas"
    result[f"{name}_stderr"] = dims, moments.stderr, attrs
    if len(moments.samples):
        attrs = {"long_name": f"{label} of one replica"}
        result[f"{name}_replicas"] = ("replica", *dims), moments.samples, attrs
