"""Starting a forked child, such as a worker of a process pool, without its parent's state."""

import os
import threading
import weakref
from collections.abc import Callable
from typing import Any

_locks: weakref.WeakSet[Any] = weakref.WeakSet()


def after_fork(reset: Callable[[], Any], **others: Callable[[], Any]) -> None:
    """Call `reset` in every forked child. The `others` are as for `os.register_at_fork`."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=reset, **others)


def thread_lock(kind: Callable[[], Any] = threading.Lock) -> Any:
    """A lock between threads that is free in a forked child, where nobody would release it."""
    _locks.add(lock := kind())
    return lock


after_fork(lambda: [lock._at_fork_reinit() for lock in _locks])
