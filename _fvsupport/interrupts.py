"""Making sure that Ctrl-C stops a call: that it is not lost, and that it reaches other threads.

Python raises KeyboardInterrupt on the main thread, wherever that happens to be. In a finaliser or
in a callback from C the exception is printed and dropped, or it leaves the C library in ruins. So
it is also noted here, and every long loop calls `stop_if_interrupted`.
"""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from types import FrameType

#: Waits are cut this short, since not every system lets Ctrl-C into a long one.
POLL_SECONDS = 0.1


class _State(threading.local):
    #: On the main thread: whether Ctrl-C is being noted, and whether it has been pressed.
    is_watching = was_pressed = False
    #: On a thread that runs a task: set once nobody waits for the task any more.
    abandoned: threading.Event | None = None


_state = _State()
#: The threads that are inside `deferring_interrupts`, once for each level.
_deferring: list[int] = []


def stop_if_interrupted() -> None:
    """Raise if Ctrl-C has been pressed, or if the task of this thread has been abandoned."""
    if _state.was_pressed or (_state.abandoned is not None and _state.abandoned.is_set()):
        raise KeyboardInterrupt


@contextmanager
def noting_interrupts() -> Iterator[None]:
    """Within the block Ctrl-C acts as ever; but if that is dropped, it is raised again later."""
    is_main = threading.current_thread() is threading.main_thread()
    usual = signal.getsignal(signal.SIGINT)
    if _state.is_watching or not is_main or not callable(usual):
        yield
        return

    def note(number: int, frame: FrameType | None) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            _state.was_pressed = True
            if threading.get_ident() not in _deferring:
                raise

    try:
        _state.is_watching = True
        signal.signal(signal.SIGINT, note)
        yield
    except Exception:
        stop_if_interrupted()  # a library may have turned it into an error of its own
        raise
    else:
        stop_if_interrupted()
    finally:
        try:
            if signal.getsignal(signal.SIGINT) is note:
                signal.signal(signal.SIGINT, usual)
        finally:
            _state.is_watching = _state.was_pressed = False


@contextmanager
def deferring_interrupts() -> Iterator[None]:
    """Within the block only `stop_if_interrupted` raises, and it is called as the block ends."""
    thread = threading.get_ident()
    with noting_interrupts():
        try:
            _deferring.append(thread)
            yield
        finally:
            if thread in _deferring:
                _deferring.remove(thread)
        stop_if_interrupted()


@contextmanager
def until_abandoned(abandoned: threading.Event | None) -> Iterator[None]:
    """Let `stop_if_interrupted` on this thread heed the event. None changes nothing."""
    outer, _state.abandoned = _state.abandoned, abandoned or _state.abandoned
    try:
        yield
    finally:
        _state.abandoned = outer


def run_cancellably(kernel: Callable[[], None], cancel: Callable[[], None]) -> None:
    """Run compiled code that cannot pause, but that soon returns once `cancel` has been called.

    A thread notices nothing while it is in compiled code, so that runs on another.
    """
    abandoned = threading.Event()

    def run() -> None:
        with until_abandoned(abandoned):
            kernel()

    with deferring_interrupts(), ThreadPoolExecutor(1, thread_name_prefix="fvsolver") as pool:
        future = pool.submit(run)
        try:
            while not wait([future], POLL_SECONDS).done:
                stop_if_interrupted()
        finally:
            abandoned.set()
            cancel()
    future.result()


def interrupt_thread(thread: int) -> None:
    """Do to another thread what Ctrl-C does to the main one. It takes effect in Python code."""
    if thread not in _deferring:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
        )
