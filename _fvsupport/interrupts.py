"""Making sure that Ctrl-C stops a call: that it is not lost, and that it reaches other threads.

Python raises KeyboardInterrupt on the main thread, wherever that happens to be. In a finaliser or
in a callback from C the exception is printed and dropped, or it leaves the C library in ruins. So
it is also noted here, and every long loop calls `stop_if_interrupted`. The same holds
for any other signal that has a handler in Python, such as one for SIGTERM that calls `sys.exit`.
"""

import _signal  # which `signal` wraps in enums, at many times the cost of the calls
import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import FrameType
from typing import Any

from .forks import after_fork

_SIGNALS = _signal.valid_signals()


class _State(threading.local):
    def __init__(self) -> None:
        #: On the main thread: whether signals are being noted, those that have yet to reach their
        #: handlers, and the exception by which a handler has asked to stop.
        self.is_noting = False
        self.deferred: list[Callable[[], None]] = []
        self.stop: BaseException | None = None
        #: On a thread that runs a task: set once nobody waits for the task any more.
        self.abandoned: threading.Event | None = None


_state = _State()
#: The threads that are inside `deferring_interrupts`, once for each level.
_deferring: list[int] = []


def stop_if_interrupted() -> None:
    """Raise if a signal has asked to stop, or if the task of this thread has been abandoned."""
    while _state.deferred:
        _state.deferred.pop(0)()
    if _state.stop is not None:
        raise _state.stop
    if _state.abandoned is not None and _state.abandoned.is_set():
        raise KeyboardInterrupt


@dataclass
class _Noting:
    """A signal handler that stands in for the `usual` one."""

    usual: Callable[[int, FrameType | None], Any]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if threading.get_ident() in _deferring:
            _state.deferred.append(partial(self._obey, number, frame))
        else:
            self._obey(number, frame)

    def _obey(self, number: int, frame: FrameType | None) -> None:
        try:
            self.usual(number, frame)
        except (KeyboardInterrupt, SystemExit) as stop:
            _state.stop = stop if _state.is_noting else None
            raise


def _stop_noting() -> None:
    try:
        for number in _SIGNALS:
            if isinstance(handler := _signal.getsignal(number), _Noting):
                _signal.signal(number, handler.usual)
    finally:
        _state.is_noting, _state.deferred, _state.stop = False, [], None


def _start_afresh() -> None:
    _stop_noting()
    _deferring.clear()
    _state.abandoned = None


after_fork(_start_afresh)


@contextmanager
def noting_interrupts() -> Iterator[None]:
    """Within the block signals act as ever; but a stop that is dropped is raised again later."""
    if _state.is_noting or threading.current_thread() is not threading.main_thread():
        yield
        return
    try:
        _state.is_noting = True
        for number in _SIGNALS:
            if callable(handler := _signal.getsignal(number)):
                _signal.signal(number, _Noting(handler))
        yield
    finally:
        try:
            stop_if_interrupted()  # also after an error, into which a library may have turned it
        finally:
            _stop_noting()


@contextmanager
def deferring_interrupts() -> Iterator[None]:
    """Within the block signals wait for `stop_if_interrupted`, which is called as it ends."""
    thread = threading.get_ident()
    with noting_interrupts():
        try:
            _deferring.append(thread)
            yield
        finally:
            if thread in _deferring:
                _deferring.remove(thread)
        stop_if_interrupted()


def heed(abandoned: threading.Event | None) -> None:
    """Let `stop_if_interrupted` on this thread heed the event from now on, or with None no more."""
    _state.abandoned = abandoned


def interrupt_thread(thread: int) -> None:
    """Do to another thread what Ctrl-C does to the main one. It takes effect in Python code."""
    if thread not in _deferring:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
        )
