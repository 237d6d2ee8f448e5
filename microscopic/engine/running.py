"""Running a batch, in turns that can end at any point."""

import time
from collections.abc import Callable
from typing import Any

from ..support.workers import stop_if_abandoned
from .batch import Batch
from .kernel import run_quota

_REPORT_SECONDS = 0.1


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
