"""Replicas that run one after another on one random stream, and can be paused at any point."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .kernel import Integers, Sites, run_quota
from .moves import BLACK, WHITE, Moves
from .randomness import Words
from .schedule import Schedule
from .workers import stop_if_abandoned

_REPORT_SECONDS = 0.1


class Batch(NamedTuple):
    """The whole state of some replicas, in plain arrays that `advance` changes in place."""

    moves: Moves
    schedule: Schedule
    lanes: Words
    sites: Sites  # (replica, site)
    attempts: Integers  # (replica, slice): those still to be made
    cursor: Integers  # the replica and the slice under way
    crossed: Integers  # (replica, species): left padding at first, plus net entries on the left
    mass: Integers  # (replica, time, species, edge): particles left of the edge, times cells
    mass_crossed: Integers  # (replica, time, species): `crossed` at the output times

    @property
    def is_finished(self) -> bool:
        """Whether every replica has reached the last time."""
        return bool(self.cursor[0] == len(self.sites))


def start_batch(
    moves: Moves,
    schedule: Schedule,
    sites: Sites,
    generator: np.random.Generator,
    lanes: Words,
    outputs: int = 0,
    cells: int = 0,
) -> Batch:
    """A batch that takes over `sites` and `lanes`, and counts mass at the first `outputs` times."""
    replicas = len(sites)
    crossed = np.zeros((replicas, 2), np.int64)
    padding, chunk = sites[:, : schedule.domain[0]], 2**20
    for start in range(0, padding.shape[1], chunk):
        for column, species in enumerate((WHITE, BLACK)):
            crossed[:, column] += (padding[:, start : start + chunk] == species).sum(axis=1)
    means = schedule.mean_attempts
    return Batch(
        moves,
        schedule,
        lanes,
        sites,
        attempts=generator.poisson(means, (replicas, means.size)).astype(np.int64, copy=False),
        cursor=np.zeros(2, np.int64),
        crossed=crossed,
        mass=np.zeros((replicas, outputs, 2, cells + 1), np.int64),
        mass_crossed=np.zeros((replicas, outputs, 2), np.int64),
    )


def advance(batch: Batch, seconds: float) -> Batch:
    """Run `batch` for about `seconds`, or to its end. Pauses do not change the outcome."""
    deadline = time.monotonic() + seconds
    while not batch.is_finished:
        stop_if_abandoned()
        run_quota(batch)
        if time.monotonic() >= deadline:
            break
    return batch


def finish(batch: Batch, report: Callable[[float], Any]) -> Batch:
    """Run `batch` to its end, and `report` each further amount of work done, in replicas."""
    reported = 0.0
    while not batch.is_finished:
        done = replicas_done(advance(batch, _REPORT_SECONDS))
        report(done - reported)
        reported = done
    return batch


def replicas_done(batch: Batch) -> float:
    """The number of finished replicas, plus the finished share of the one under way."""
    replica = int(batch.cursor[0])
    if batch.is_finished:
        return replica
    expected = max(batch.schedule.mean_attempts.sum(), 1)
    return replica + max(0.0, 1 - float(batch.attempts[replica].sum() / expected))
