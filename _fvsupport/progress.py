"""A progress bar for runs that someone is waiting for."""

import functools
import importlib.util
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .forks import thread_lock
from .interrupts import noting_interrupts, stop_if_interrupted
from .workers import is_inside_task

_QUIET_SECONDS = 1.0
_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}"

# Held by the outermost bar, so that the runs inside a study are silent on every thread.
_outermost = thread_lock()


@contextmanager
def progress_bar(
    total: float, description: str, show: bool | None = None
) -> Iterator[Callable[[float], None]]:
    """Yield a function `advance(amount)` that moves a bar towards `total`.

    The bar appears after a second, in a terminal or a notebook, unless it is inside another one.
    `show=True` or `show=False` overrides that. `advance` also calls `stop_if_interrupted`.
    """
    if show not in (None, True, False):
        raise TypeError(f"progress must be True, False or None, got {show!r}")
    with noting_interrupts(), ExitStack() as stack:
        if is_outermost := _outermost.acquire(blocking=False):
            stack.callback(_outermost.release)
        is_alone = is_outermost and not is_inside_task()
        bar = None
        if _has_stderr() and (is_alone and _is_watched() if show is None else show):
            options = {"delay": 0 if show else _QUIET_SECONDS, "leave": bool(show), "miniters": 0}
            bar = _bar_class(in_notebook())(
                total=total, desc=description, bar_format=_FORMAT, **options
            )
            stack.enter_context(bar)

        def advance(amount: float) -> None:
            stop_if_interrupted()
            if bar is not None:
                bar.update(min(amount, total - bar.n))

        yield advance


def in_notebook() -> bool:
    """Whether this is the kernel of a notebook."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _is_watched() -> bool:
    return in_notebook() or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


def _has_stderr() -> bool:
    """A program with no console, as under pythonw, has None there."""
    return sys.stderr is not None and not getattr(sys.stderr, "closed", False)


@functools.cache
def _bar_class(is_notebook: bool) -> Any:
    has_widgets = is_notebook and importlib.util.find_spec("ipywidgets") is not None
    base = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm.std").tqdm
    # By default tqdm starts a monitor thread, and takes a multiprocessing lock, which fixes the
    # start method of the whole program.
    return type("Bar", (base,), {"monitor_interval": 0, "_lock": thread_lock(threading.RLock)})
