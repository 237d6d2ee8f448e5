"""Running batches side by side, with results in a fixed order and in bounded memory."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from _fvsupport.workers import Workers

from .batch import Batch
from .running import advance, replicas_done

# Batches come back this often, so that progress shows and a lost worker loses little.
_TURN_ON_THREADS, _TURN_ELSEWHERE = 0.1, 1.0
# Checkpoints are at least this many turns apart, and this many times as long as one takes.
_TURNS_PER_SAVE = 10
_LARGE = 2**20  # bytes

# An adaptive cluster asks for a worker for every five seconds of work that it can see. So it is
# shown more than that for each one it has, in turns that grow to that length.
_BACKLOG_SECONDS, _TURN_ON_CLUSTER = 15.0, 5.0
_ATTEMPTS_A_SECOND = 3e8
_LONGEST_BACKLOG, _BYTES_IN_BACKLOG = 1024, 2**28


@dataclass
class Queue:
    """The batches before `merged` are done with. Those `begun` since are paused or finished."""

    merged: int = 0
    begun: dict[int, Batch] = field(default_factory=dict)


def run_batches(
    queue: Queue,
    count: int,
    room: Callable[[], int],
    begin: Callable[[int], Batch],
    merge: Callable[[Batch], None],
    workers: Workers,
    report: Callable[[float], None],
    save: Callable[[], None] | None,
) -> None:
    """Run `count` batches to their ends, `room()` of them at a time, and `merge` them in order.

    `report` is told of each further amount of work, in replicas. `save` is called now and then,
    when no batch in the `queue` is changing.
    """
    shortest_turn = _TURN_ON_THREADS if workers.are_threads else _TURN_ELSEWHERE
    reported = {index: replicas_done(batch) for index, batch in queue.begun.items()}
    paused = [index for index, batch in queue.begun.items() if not batch.is_finished]
    began = time.monotonic()
    next_save = began + _TURNS_PER_SAVE * shortest_turn

    def hand_out() -> None:
        turn = shortest_turn
        if workers.is_cluster:
            turn = max(turn, min((time.monotonic() - began) / 2, _TURN_ON_CLUSTER))
        most = room()
        may_begin = min(4 * most, count - queue.merged)
        while workers.pending < most and (paused or len(queue.begun) < may_begin):
            index = paused.pop(0) if paused else queue.merged + len(queue.begun)
            if index not in queue.begun:
                queue.begun[index] = begin(index)
                if index == 0:
                    advance(queue.begun[0], 0)  # compiles the kernel where Ctrl-C can reach it
            workers.submit(index, partial(advance, queue.begun[index], turn))

    def take_back() -> None:
        for index, outcome in workers.collect():
            # From another process the tables come back as copies, which need not be kept.
            sent = queue.begun[index]
            batch = outcome()._replace(moves=sent.moves, schedule=sent.schedule)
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
            hand_out()
        elif not (workers.pending and workers.are_threads):  # other workers change only copies
            before = time.monotonic()
            save()
            now = time.monotonic()
            next_save = now + _TURNS_PER_SAVE * max(shortest_turn, now - before)
        take_back()
        while (first := queue.begun.get(queue.merged)) is not None and not first.sites.size:
            merge(queue.begun.pop(queue.merged))
            del reported[queue.merged]
            queue.merged += 1
    if save is not None:
        save()


def room_for(workers: Workers, attempts: float, size: int) -> int:
    """How many batches to have out, if each makes so many `attempts` and takes `size` bytes."""
    capacity = workers.capacity()
    if not workers.is_cluster:
        # A spare one keeps the workers busy while the next is drawn.
        return capacity + (size < _LARGE or not workers.are_threads)
    seconds = min(max(attempts, 1) / _ATTEMPTS_A_SECOND, _TURN_ELSEWHERE)
    wanted = capacity * math.ceil(_BACKLOG_SECONDS / seconds)
    return max(capacity + 1, min(wanted, _LONGEST_BACKLOG, _BYTES_IN_BACKLOG // size))
