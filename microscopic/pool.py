"""Running batches side by side, with results in a fixed order and in bounded memory."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from .batch import Batch, advance, replicas_done
from .workers import Workers

# Batches come back this often, so that progress shows and a lost worker loses little.
_TURN_ON_THREADS, _TURN_ELSEWHERE = 0.1, 1.0
# Checkpoints are at least this many turns apart, and this many times as long as one takes.
_TURNS_PER_SAVE = 10


@dataclass
class Queue:
    """The batches before `merged` are done with. Those `begun` since are paused or finished."""

    merged: int = 0
    begun: dict[int, Batch] = field(default_factory=dict)


def run_batches(
    queue: Queue,
    count: int,
    start: Callable[[int], Batch],
    merge: Callable[[Batch], None],
    workers: Workers,
    report: Callable[[float], None],
    save: Callable[[], None] | None,
    spare: int,
) -> None:
    """Run `count` batches to their ends, and `merge` them in order.

    `report` is told of each further amount of work, in replicas. `save` is called now and then
    while no batch is running, when the `queue` holds all that has been done. So many `spare`
    batches wait their turn, which keeps the workers busy while the next is drawn.
    """
    turn = _TURN_ON_THREADS if workers.are_threads else _TURN_ELSEWHERE
    reported = {index: replicas_done(batch) for index, batch in queue.begun.items()}
    paused = [index for index, batch in queue.begun.items() if not batch.is_finished]
    next_save = time.monotonic() + _TURNS_PER_SAVE * turn

    def take_back() -> None:
        for index, outcome in workers.collect():
            batch = outcome()
            done = replicas_done(batch)
            report(done - reported.get(index, 0.0))
            reported[index] = done
            if batch.is_finished:
                batch = batch._replace(sites=batch.sites[:, :0].copy())
            else:
                paused.append(index)
            queue.begun[index] = batch

    report(sum(reported.values()))
    while queue.merged < count:
        if save is None or time.monotonic() < next_save:
            room = workers.capacity() + spare
            while workers.pending < room and (paused or _can_begin(queue, count, 4 * room)):
                index = paused.pop(0) if paused else queue.merged + len(queue.begun)
                if index not in queue.begun:
                    queue.begun[index] = start(index)
                    if index == 0:
                        advance(queue.begun[0], 0)  # compiles the kernel where Ctrl-C can reach it
                workers.submit(index, partial(advance, queue.begun[index], turn))
        elif not workers.pending:
            began = time.monotonic()
            save()
            next_save = time.monotonic() + _TURNS_PER_SAVE * max(turn, time.monotonic() - began)
        take_back()
        while (first := queue.begun.get(queue.merged)) is not None and not first.sites.size:
            merge(queue.begun.pop(queue.merged))
            del reported[queue.merged]
            queue.merged += 1
    if save is not None:
        save()


def _can_begin(queue: Queue, count: int, most: int) -> bool:
    return len(queue.begun) < most and queue.merged + len(queue.begun) < count
