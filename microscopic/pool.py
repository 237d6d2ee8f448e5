"""Running batches on threads, with results in a fixed order and in bounded memory."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TypeVar

from .batch import Batch, advance, replicas_done

Summary = TypeVar("Summary")

# Batches come back this often, so that progress shows and Ctrl-C never waits longer.
_TURN_SECONDS = 0.1


def run_batches(
    batches: Iterator[Batch],
    summarise: Callable[[Batch], Summary],
    merge: Callable[[Summary], None],
    threads: int,
    report: Callable[[float], None],
) -> None:
    """Run `batches` to their ends, and `merge` their summaries in the order of the batches.

    `report` is told of each further amount of work done, in replicas.
    """
    running: dict[Future[Batch], tuple[int, float]] = {}
    finished: dict[int, Summary] = {}
    started = merged = 0
    pool = ThreadPoolExecutor(threads, thread_name_prefix="lattice")
    try:
        while True:
            # One batch more than there are threads keeps them busy while this one draws the next.
            while len(running) <= threads and started - merged < 4 * threads:
                if (batch := next(batches, None)) is None:
                    break
                if started == 0:
                    advance(batch, 0)  # compiles the kernel here, where Ctrl-C can reach it
                running[pool.submit(advance, batch, _TURN_SECONDS)] = started, 0.0
                started += 1
            if not running:
                return
            for future in wait(running, _TURN_SECONDS, FIRST_COMPLETED).done:
                index, reported = running.pop(future)
                batch = future.result()
                done = replicas_done(batch)
                report(done - reported)
                if batch.is_finished:
                    finished[index] = summarise(batch)
                else:
                    running[pool.submit(advance, batch, _TURN_SECONDS)] = index, done
            while merged in finished:
                merge(finished.pop(merged))
                merged += 1
    finally:
        pool.shutdown(cancel_futures=True)
