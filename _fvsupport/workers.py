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
from .forks import after_fork
from .interrupts import deferring_interrupts, heed, interrupt_thread, stop_if_interrupted
from .quotas import core_quota

# Waits are cut this short, since not every system lets Ctrl-C into a long one.
_POLL_SECONDS = 0.1
# For tasks to give up by themselves, and then again after they have been interrupted.
_GRACE_SECONDS = 0.3

# Inside a task: its share of the cores, and the executor that it runs on.
_task = threading.local()
after_fork(lambda: vars(_task).clear())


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


class Workers:
    """Runs keyed tasks. On leaving its `with` block it abandons those that are not done.

    Without an `executor` it has `threads` of its own, or as many as there are `tasks`. If that
    is one, the tasks run on the calling thread, within `collect`.
    """

    def __init__(self, executor: Any, threads: Any = None, tasks: int | None = None) -> None:
        cores = check_threads(threads)
        if executor is getattr(_task, "executor", None):
            executor = None  # a task that waited on its own pool could wait for ever
        self._own_threads = min(cores, tasks or cores)
        #: The cores that each task may use.
        self._share = cores // self._own_threads if executor is None else 1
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
        self._runs_here = executor is None and self._own_threads == 1
        self._to_run_here: list[tuple[Hashable, Callable[[], Any]]] = []
        self._busy_threads: set[int] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._abandoned.set()
        running = [future for future in self._pending if not future.cancel()]
        if self.are_threads and wait(running, _GRACE_SECONDS).not_done:
            # Our own code has given up by now, so they are busy in the user's.
            for thread in self._busy_threads.copy():
                interrupt_thread(thread)
        if self._given is None:
            # A thread in a long call outside Python is left behind, and ends when that returns.
            self._executor.shutdown(wait=not wait(running, _GRACE_SECONDS).not_done)

    @property
    def pending(self) -> int:
        """The number of tasks that are submitted and not yet collected."""
        return len(self._pending) + len(self._to_run_here)

    def capacity(self) -> int:
        """About how many tasks can run at once, at present."""
        if self.is_cluster:
            with self._talking_to_scheduler():
                return max(1, sum(self._given.nthreads().values()))
        return int(getattr(self._executor, "_max_workers", None) or self._own_threads)

    def submit(self, key: Hashable, task: Callable[[], Any]) -> None:
        """Start `task`, which may hold lambdas and closures."""
        if self._runs_here:
            self._to_run_here.append((key, task))
        elif self.are_threads:
            with deferring_interrupts():  # or a task could start that is not known to be pending
                self._pending[self._executor.submit(self._run_on_thread, task)] = key
        else:
            import cloudpickle

            pickled = cloudpickle.dumps(task)
            with self._talking_to_scheduler():
                self._pending[self._executor.submit(_run_pickled, pickled)] = key

    def _run_on_thread(self, task: Callable[[], Any]) -> Any:
        try:
            self._busy_threads.add(threading.get_ident())
            heed(self._abandoned)
            return _run(task, self._share, self._given)
        finally:
            heed(None)
            self._busy_threads.discard(threading.get_ident())

    def collect(self) -> Iterator[tuple[Any, Callable[[], Any]]]:
        """After a short wait, each finished task's key, and a call that ends as the task did."""
        if self._to_run_here:
            key, task = self._to_run_here.pop(0)
            yield key, partial(_run, task, self._share, getattr(_task, "executor", None))
        with deferring_interrupts():  # which would leave the futures' locks held
            done = wait(self._pending, _POLL_SECONDS, FIRST_COMPLETED).done if self._pending else ()
        for future in done:
            if not self._was_dropped(future):
                yield self._pending.pop(future), partial(self._result, future)
        if self._is_cut_off() or any(map(self._was_dropped, self._pending)):
            raise self._lost()

    def run(
        self,
        tasks: Iterable[tuple[Hashable, Callable[[], Any]]],
        tick: Callable[[], Any] = stop_if_interrupted,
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


def run_cancellably(kernel: Callable[[], None], cancel: Callable[[], None]) -> None:
    """Run compiled code that cannot pause, but that soon returns once `cancel` has been called.

    A thread notices nothing while it is in compiled code, so that runs on another.
    """
    pool = ThreadPoolExecutor(1, thread_name_prefix="fvsolver")
    with deferring_interrupts(), pool, Workers(pool, threads=1) as workers:
        try:
            for _, outcome in workers.run([(None, kernel)]):
                outcome()
        finally:
            cancel()


def _run(task: Callable[[], Any], cores: int, executor: Any = None) -> Any:
    outer = getattr(_task, "cores", None), getattr(_task, "executor", None)
    try:
        _task.cores, _task.executor = cores, executor
        return task()
    finally:
        _task.cores, _task.executor = outer


def _run_pickled(task: bytes) -> bytes:
    """Exceptions go back as results, since one that cannot be unpickled breaks a process pool."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps((False, _run(pickle.loads(task), 1))))
    except Exception as error:
        error.add_note("On the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return bytes(cloudpickle.dumps((True, sendable(error))))


def sendable(error: Exception) -> Exception:
    """The error, or if it could not come back from another process, one with its text."""
    import cloudpickle

    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
