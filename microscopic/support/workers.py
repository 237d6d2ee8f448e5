"""Tasks on local threads, on any `concurrent.futures.Executor`, or on a Dask client."""

import concurrent.futures
import itertools
import os
import pickle
import threading
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

from .checks import brief, check_count
from .quotas import core_quota

# Waits are cut this short, since not every system lets Ctrl-C into a long one.
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.7

# Inside a task: its share of the cores, and the event that tells it to give up.
_task = threading.local()


def check_threads(threads: Any) -> int:
    """The number of threads. None means every usable core, or inside a task its share of them."""
    if threads is not None:
        return check_count("threads", threads)
    if share := getattr(_task, "cores", None):
        return int(share)
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    cores = min(cores, core_quota() or cores)
    cap = os.environ.get("NUMBA_NUM_THREADS", "").strip() or str(cores)
    if not cap.isdecimal() or int(cap) < 1:
        raise ValueError(f"NUMBA_NUM_THREADS is {cap!r}; unset it or make it a positive integer")
    return min(cores, int(cap))


def is_inside_task() -> bool:
    """Whether this thread is running a task of some `Workers`."""
    return getattr(_task, "cores", None) is not None


def stop_if_abandoned() -> None:
    """End the task that this thread is running, if nobody waits for it any more."""
    if (abandoned := getattr(_task, "abandoned", None)) is not None and abandoned.is_set():
        raise CancelledError


class Workers:
    """Runs keyed tasks. On leaving its `with` block it abandons those that are not done.

    Without an `executor` it has `threads` of its own, or as many as there are `tasks`.
    """

    def __init__(self, executor: Any, threads: Any = None, tasks: int | None = None) -> None:
        cores = check_threads(threads)
        if executor is getattr(_task, "executor", None):
            executor = None  # a task that waited on its own pool could wait for ever
        self._own_threads = min(cores, tasks or cores)
        #: The cores that each task may use.
        self.share = cores // self._own_threads if executor is None else 1
        self._given, self._executor = executor, executor
        if executor is None:
            self._executor = ThreadPoolExecutor(self._own_threads, thread_name_prefix="fvsolver")
        elif hasattr(executor, "get_executor"):
            self._executor = executor.get_executor(pure=False)
        elif not hasattr(executor, "submit") or isinstance(executor, type):
            raise TypeError(
                "executor must be a concurrent.futures.Executor or a distributed.Client, "
                f"got {brief(executor)}"
            )
        self.are_threads = isinstance(self._executor, ThreadPoolExecutor)
        self.is_cluster = hasattr(executor, "nthreads")
        self._abandoned = threading.Event()
        self._pending: dict[Future[Any], Hashable] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._abandoned.set()
        for future in self._pending:
            future.cancel()
        if self._given is None:
            # Our own tasks give up at once. Anyone else's cannot be stopped, and are left behind.
            running = [future for future in self._pending if not future.cancelled()]
            self._executor.shutdown(wait=not wait(running, _GRACE_SECONDS).not_done)

    @property
    def pending(self) -> int:
        """The number of tasks that are submitted and not yet collected."""
        return len(self._pending)

    def capacity(self) -> int:
        """About how many tasks can run at once, at present."""
        if self.is_cluster:
            with self._talking_to_scheduler():
                return max(1, sum(self._given.nthreads().values()))
        return int(getattr(self._executor, "_max_workers", None) or self._own_threads)

    def submit(self, key: Hashable, task: Callable[[], Any]) -> None:
        """Start `task`, which may hold lambdas and closures."""
        if self.are_threads:
            future = self._executor.submit(_run, task, self.share, self._abandoned, self._given)
        else:
            import cloudpickle

            pickled = cloudpickle.dumps(task)
            with self._talking_to_scheduler():
                future = self._executor.submit(_run_pickled, pickled)
        self._pending[future] = key

    def collect(self) -> Iterator[tuple[Any, Callable[[], Any]]]:
        """After a short wait, each finished task's key, and a call that ends as the task did."""
        for future in wait(self._pending, _POLL_SECONDS, FIRST_COMPLETED).done:
            if not self._was_dropped(future):
                yield self._pending.pop(future), partial(self._result, future)
        stop_if_abandoned()
        if self._is_cut_off() or any(map(self._was_dropped, self._pending)):
            raise self._lost()

    def run(
        self,
        tasks: Iterable[tuple[Hashable, Callable[[], Any]]],
        tick: Callable[[], Any] | None = None,
    ) -> Iterator[tuple[Any, Callable[[], Any]]]:
        """`collect` over all of the (key, task) pairs, with a `tick` after each wait."""
        most = max(64 if self.are_threads else 1024, 2 * self.capacity())
        if isinstance(self._executor, concurrent.futures.ProcessPoolExecutor):
            most = self.capacity()  # what it has queued cannot be cancelled on Ctrl-C
        remaining = iter(tasks)
        while True:
            for key, task in itertools.islice(remaining, most - self.pending):
                self.submit(key, task)
            if not self.pending:
                return
            yield from self.collect()
            if tick is not None:
                tick()

    def _is_cut_off(self) -> bool:
        return self.is_cluster and getattr(self._given, "status", "running") != "running"

    def _was_dropped(self, future: Future[Any]) -> bool:
        """Whether the executor has given up a task through no fault of the task."""
        if future.cancelled() or not future.done() or self.are_threads:
            return future.cancelled()
        # A task's own exceptions come back as results.
        return isinstance(future.exception(), CancelledError | OSError)

    @contextmanager
    def _talking_to_scheduler(self) -> Iterator[None]:
        if self._is_cut_off():
            raise self._lost()
        try:
            yield
        except Exception as error:
            if self._is_cut_off() or (self.is_cluster and isinstance(error, OSError)):
                raise self._lost() from error
            raise

    def _lost(self) -> ConnectionError:
        what = "the scheduler was lost, or" if self.is_cluster else "the executor"
        return ConnectionError(
            f"{what} has cancelled the work. If the run has a checkpoint, it is kept, and the "
            "same call goes on from it"
        )

    def _result(self, future: Future[Any]) -> Any:
        if self.are_threads:
            return future.result()
        has_failed, outcome = pickle.loads(future.result())
        if has_failed:
            raise outcome
        return outcome


def _run(task: Callable[[], Any], cores: int, abandoned: Any = None, executor: Any = None) -> Any:
    _task.cores, _task.abandoned, _task.executor = cores, abandoned, executor
    try:
        return task()
    finally:
        _task.cores = _task.abandoned = _task.executor = None


def _run_pickled(task: bytes) -> bytes:
    """Exceptions go back as results, since one that cannot be unpickled breaks a process pool."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps((False, _run(pickle.loads(task), 1))))
    except Exception as error:
        error.add_note("On the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        try:
            pickle.loads(pickled := cloudpickle.dumps((True, error)))
        except Exception:
            pickled = pickle.dumps((True, RuntimeError(f"{type(error).__name__}: {error}")))
        return bytes(pickled)
