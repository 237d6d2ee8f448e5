"""Density and height profiles of the particle system, averaged over independent replicas."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .boundaries import GivenEnd, check_boundary, describe_boundary
from .checkpoint import open_checkpoint
from .dataset import make_result
from .engine.batch import Batch, start_batch
from .engine.initial import ProductMeasure
from .engine.moments import Moments
from .engine.moves import tabulate_moves
from .engine.pool import Load, Queue, run_batches
from .engine.randomness import random_streams
from .engine.schedule import Schedule, make_schedule, reservoir_slices
from .forcing import warn_if_unresolved
from .support.atomic import PathLike
from .support.checks import check_count, check_domain, check_finite, check_positive, check_times
from .support.limits import check_attempts, check_memory
from .support.progress import progress_bar
from .support.seeds import check_seed, storable_seed
from .support.workers import Workers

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
    start: float = 0.0,
    boundary: str | Sequence[GivenEnd] = "periodic",
    sites: int = 10_000,
    cells: int | None = None,
    replicas: int = 8,
    seed: int | str | None = None,
    keep_replicas: bool = False,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Run the exact continuous-time process from the product measure of a profile.

    Args:
        alpha: The rate at which a white particle jumps left into a hole.
        beta: The rate at which a black particle jumps right into a hole.
        initial: A function of x that returns the (white, black) densities.
        domain: The interval that the sites fill.
        times: Macroscopic output times; one number T means [start, T].
        start: The time at which `initial` holds, on the clock of `times` and of reservoirs.
        boundary: "periodic", "outflow" (the infinite line), "wall", or a (left, right) pair of
            "outflow", "wall", `Reservoir` and `Rates`.
        sites: The number of sites inside `domain`.
        cells: The number of cells to average over; by default 100, or `sites` if that is less.
        replicas: The number of independent runs.
        seed: A non-negative integer, or the `seed` attribute of an earlier result.
        keep_replicas: Also return `rho_replicas` and `height_replicas`.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to run the replicas on.
        checkpoint: A file that is kept up to date, from which the same call goes on after a kill.
        threads: By default all usable cores. The result does not depend on it.
        progress: Force the progress bar on or off.

    Returns:
        `rho` and `height` as means over replicas, with `rho_stderr` and `height_stderr`.
    """
    alpha, beta = check_positive("alpha", alpha), check_positive("beta", beta)
    domain, start = check_domain(domain), check_finite("start", start)
    output_times = check_times(times, start)
    boundary = check_boundary(boundary)
    sites, replicas = check_count("sites", sites), check_count("replicas", replicas)
    cells = min(100, sites) if cells is None else check_count("cells", cells)
    entropy, workers = check_seed(seed), Workers(executor, threads)

    spacing = (domain[1] - domain[0]) / sites
    elapsed = tuple(time - start for time in output_times)
    schedule = make_schedule(alpha, beta, sites, boundary, elapsed, 1 / spacing, start)
    step = elapsed[-1] / reservoir_slices(elapsed[-1] / spacing)
    warn_if_unresolved(boundary, start, elapsed[-1], step, "use more sites, or a shorter run")
    moves, measure = tabulate_moves(alpha, beta), ProductMeasure(initial, domain, schedule)
    outputs, kept = len(output_times), replicas if keep_replicas else 0
    size = _batch_size(schedule, outputs, cells, replicas, kept, workers.capacity())
    moments = {
        "rho": Moments((outputs, 2, cells), kept),
        "height": Moments((outputs, 2, cells + 1), kept),
    }
    attrs: dict[str, Any] = {
        "alpha": alpha,
        "beta": beta,
        "boundary": describe_boundary(boundary),
        "sites": sites,
        **({"start": start} if start else {}),
    }

    def begin(index: int) -> Batch:
        generator, lanes = random_streams(entropy, index)
        drawn = measure.draw(min(size, replicas - index * size), generator)
        return start_batch(moves, schedule, drawn, generator, lanes, outputs, cells)

    def merge(batch: Batch) -> None:
        moments["rho"].add(np.diff(batch.mass) / sites)
        moments["height"].add((batch.mass / cells - batch.mass_crossed[..., None]) * spacing)

    with ExitStack() as stack:
        queue, save = Queue(), None
        if checkpoint is not None:
            end_rates = hashlib.sha256(schedule.end_rates.astype("<f4").tobytes())
            description = attrs | {
                "domain": domain,
                "times": output_times,
                "cells": cells,
                "replicas": replicas,
                "keep_replicas": bool(keep_replicas),
                "initial": measure.digest(),
                "end rates": end_rates.hexdigest()[:16],
            }
            digits = str(storable_seed(entropy))
            given = None if seed is None else digits
            file = stack.enter_context(open_checkpoint(checkpoint, description, given))
            entropy = check_seed(file.settle_seed(digits))
            queue = file.restore(moves, schedule, moments)
            save = partial(file.save, queue, moments)
            save()
        with workers, progress_bar(replicas, "lattice", progress) as report:
            report(moments["rho"].count)
            attempts = size * float(schedule.mean_attempts.sum())
            held = size * (schedule.length + 16 * outputs * cells + 8 * schedule.output.size)
            load = Load(-(-replicas // size), attempts, held)
            run_batches(queue, load, begin, merge, workers, report, save)

    means = moments["rho"].mean, moments["height"].mean
    attrs |= {"method": "lattice", "replicas": replicas, "seed": storable_seed(entropy)}
    result = make_result(output_times, np.linspace(*domain, cells + 1), *means, **attrs)
    for name, spread in moments.items():
        _add_spread(result, name, spread)
    return result


def _batch_size(
    schedule: Schedule, outputs: int, cells: int, replicas: int, kept: int, workers: int
) -> int:
    """How many replicas go into a batch, once the run is known to be within the limits.

    Batches own the random streams, so their size must not depend on the number of `workers`.
    """
    # Roughly a replica's cost in attempts. It also bounds the bytes that one takes.
    counting = outputs * (schedule.length + 16.0 * (cells + 1))
    work = float(schedule.mean_attempts.sum()) + 32 * schedule.output.size + counting
    check_attempts(work * replicas)
    profiles = 32.0 * outputs * (cells + 1)
    held = min(replicas, workers + 1) * (schedule.length + profiles)
    check_memory(held + (4 + kept) * profiles, "use fewer sites, cells, times or kept replicas")
    if cells > _MAX_CELLS:
        raise ValueError(f"cells must be at most {_MAX_CELLS}, got {cells}")
    return max(1, int(_BATCH_WORK / work))


def _add_spread(result: "xr.Dataset", name: str, moments: Moments) -> None:
    dims, label = result[name].dims, result[name].attrs["long_name"]
    attrs = {"long_name": f"standard error of {label}"}
    if moments.count == 1:
        attrs["comment"] = "NaN, because a standard error takes at least two replicas"
    result[f"{name}_stderr"] = dims, moments.stderr, attrs
    if len(moments.samples):
        attrs = {"long_name": f"{label} of one replica"}
        result[f"{name}_replicas"] = ("replica", *dims), moments.samples, attrs
