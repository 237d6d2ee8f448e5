"""Independent replicas of one run, on any workers, with means that can be checkpointed."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from _fvsupport.atomic import PathLike
from _fvsupport.checks import Floats, brief, sample_profile
from _fvsupport.common.boundaries import Boundary, deep_ends, describe_boundary, goes_on
from _fvsupport.common.forcing import warn_if_unresolved
from _fvsupport.limits import check_attempts, check_memory
from _fvsupport.positions import just_inside
from _fvsupport.progress import progress_bar
from _fvsupport.seeds import check_seed, storable_seed
from _fvsupport.workers import Workers

from .checkpoint import DEEP, VARYING, Checkpoint
from .engine.batch import Batch, Integers
from .engine.bonds import tabulate
from .engine.initial import PLACEMENTS, ProductMeasure
from .engine.moments import Moments
from .engine.moves import BondRates
from .engine.pool import Queue, room_for, run_batches
from .engine.randomness import random_streams
from .engine.redraws import plan_redraws
from .engine.running import start_batch, tile_count
from .engine.schedule import Schedule, make_schedule, reservoir_slices
from .reservoirs import settle, without_depths

_BATCH_WORK = 2**20
# A batch for another process takes its tables along, and is pickled twice on either way.
_COPIES_IN_POOL, _COPIES_ON_CLIENT = 6, 3
_MAX_CELLS = 2**30  # keeps sites × cells within 64 bits


class Observer(NamedTuple):
    """What is averaged over the replicas."""

    #: From the `mass` and `mass_crossed` of a `Batch`, each quantity with the replicas in front.
    measure: Callable[[Integers, Integers], dict[str, Floats]]
    shapes: dict[str, tuple[int, ...]]
    #: What a checkpoint must know of it.
    description: dict[str, Any]
    keeps_replicas: bool = False


@dataclass(frozen=True)
class Ensemble:
    """The arguments of `simulate` that say what to run, once they have been checked."""

    rates: BondRates
    profile: Callable[[Any], Any]
    domain: tuple[float, float]
    times: tuple[float, ...]
    boundary: Boundary
    sites: int
    cells: int
    replicas: int
    start: float = 0.0
    placement: str = "random"

    @property
    def spacing(self) -> float:
        """The distance between sites, which is also the unit of lattice time."""
        return (self.domain[1] - self.domain[0]) / self.sites

    @property
    def attrs(self) -> dict[str, Any]:
        """What a result records of it."""
        return {
            **rate_attrs(self.rates),
            "boundary": describe_boundary(without_depths(self.boundary)),
            "sites": self.sites,
            **({"start": self.start} if self.start else {}),
            **({"placement": self.placement} if self.placement != "random" else {}),
        }

    def settled(self) -> "Ensemble":
        """The same run, with the rates and the ends that `settle` finds for its species."""

        def inside() -> Iterator[Floats]:
            duration = (self.times[-1] - self.start) / self.spacing
            ring = make_schedule(self.rates, self.sites, "periodic", (duration,))
            yield from ProductMeasure(self.profile, self.domain, ring).chunks()
            if goes_on(self.boundary):  # the padding
                yield sample_profile(self.profile, np.array(just_inside(self.domain)))

        looks = np.linspace(self.start, self.times[-1], 2 * self._reservoir_slices + 1)[1::2]
        rates, boundary = settle(self.rates, self.boundary, looks, inside())
        return replace(self, rates=rates, boundary=boundary)

    @property
    def _reservoir_slices(self) -> int:
        return reservoir_slices((self.times[-1] - self.start) / self.spacing)

    def run(
        self,
        observer: Observer,
        seed: int | str | None,
        executor: Any,
        threads: int | None,
        checkpoint: PathLike | None,
        progress: bool | None,
    ) -> tuple[dict[str, Moments], int | str]:
        """The moments of what the observer measures, and the seed that was used."""
        workers = Workers(executor, threads, self.replicas)
        entropy, schedule = check_seed(seed), self._schedule()
        moves, outputs = tabulate(self.rates, schedule), len(self.times)
        placement = PLACEMENTS[self.placement](self.profile, self.domain, schedule)
        kept = self.replicas if observer.keeps_replicas else 0
        measured = 8.0 * sum(map(math.prod, observer.shapes.values()))
        tables = sum(getattr(table, "nbytes", 0) for table in (*moves, *schedule))
        held = schedule.length + 32 * outputs * (self.cells + 1) + 8 * schedule.output.size
        if not workers.are_threads:
            held = (held + tables) * (_COPIES_ON_CLIENT if workers.is_cluster else _COPIES_IN_POOL)
        check_memory(
            min(self.replicas, workers.capacity() + 1) * float(held) + (4 + kept) * measured,
            "use fewer sites, cells, times, workers or kept replicas, or a shorter time",
        )
        size = self._batch_size(schedule)
        count = -(-self.replicas // size)
        moments = {name: Moments(shape, kept) for name, shape in observer.shapes.items()}
        tiles = tile_count(moves, schedule)

        def begin(index: int) -> Batch:
            generator, lanes = random_streams(entropy, index)
            drawn = placement.draw(min(size, self.replicas - index * size), generator)
            return start_batch(moves, schedule, drawn, generator, lanes, self.cells, tiles)

        def merge(batch: Batch) -> None:
            for name, samples in observer.measure(batch.mass, batch.mass_crossed).items():
                moments[name].add(samples)

        with ExitStack() as stack:
            queue, save = Queue(), None
            if checkpoint is not None:
                description = self._description(schedule, placement.chunks()) | observer.description
                file = Checkpoint(checkpoint, description, seed, tiles, stack)
                tiles, entropy = file.tiles, file.seed
                queue = file.restore(moves, schedule, moments)
                save = partial(file.save, queue, moments)
                save()
            with workers, progress_bar(self.replicas, "lattice", progress) as report:
                report(min(spread.count for spread in moments.values()))
                attempts = size * float(schedule.mean_attempts.sum())
                room = partial(room_for, workers, attempts, size * held)
                run_batches(queue, count, room, begin, merge, workers, report, save)
        return moments, storable_seed(entropy)

    def _schedule(self) -> Schedule:
        elapsed, ends = tuple(time - self.start for time in self.times), self.boundary
        rate = self.rates.largest / self.spacing
        check_attempts(self.sites * rate * elapsed[-1])
        slices = self._reservoir_slices
        deep = {
            side: plan_redraws(end, self.sites, rate, self.start, elapsed[-1], slices)
            for side, end in deep_ends(ends).items()
        }
        schedule = make_schedule(
            self.rates, self.sites, ends, elapsed, 1 / self.spacing, self.start, deep
        )
        step = elapsed[-1] / slices
        warn_if_unresolved(ends, self.start, elapsed[-1], step, "use more sites, or a shorter run")
        return schedule

    def _description(self, schedule: Schedule, initial: Iterable[Floats]) -> dict[str, Any]:
        rates, deep = self.rates, {DEEP: _digest([np.nan_to_num(schedule.redrawn, nan=-1)])}
        return self.attrs | {
            "domain": self.domain,
            "times": self.times,
            "cells": self.cells,
            "replicas": self.replicas,
            "initial": _digest(initial),
            "end rates": _digest([schedule.end_rates]),
            **(deep if deep_ends(self.boundary) else {}),
            **({VARYING: _digest([np.array(rates)])} if rates.vary or rates.swap != 1 else {}),
        }

    def _batch_size(self, schedule: Schedule) -> int:
        """How many replicas go into a batch, once the run is known to be within the limits.

        Batches own the random streams, so their size must not depend on the number of workers.
        """
        outputs, cells = len(self.times), self.cells
        # Roughly a replica's cost in attempts. It also bounds the bytes that one takes.
        counting = outputs * (schedule.length + 16.0 * (cells + 1))
        work = float(schedule.mean_attempts.sum()) + 32 * schedule.output.size + counting
        check_attempts(work * self.replicas)
        if cells > _MAX_CELLS:
            raise ValueError(f"cells must be at most {_MAX_CELLS}, got {cells}")
        return max(1, int(_BATCH_WORK / work))


def check_placement(placement: Any) -> str:
    """The `placement`, if it is one of the names in PLACEMENTS."""
    if not isinstance(placement, str) or placement not in PLACEMENTS:
        raise ValueError(
            f"placement must be {' or '.join(map(repr, PLACEMENTS))}, got {brief(placement)}"
        )
    return str(placement)


def rate_attrs(rates: BondRates) -> dict[str, float]:
    """What a result's attributes say of the rates: nothing, if they vary."""
    return {} if rates.vary else {"alpha": rates.alpha, "beta": rates.beta}


def _digest(parts: Iterable[Floats]) -> str:
    """A hash of these arrays, coarse enough to ignore the last digits."""
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part.astype("<f4").tobytes())
    return hasher.hexdigest()[:16]
