"""What the command does when it finds that its kernels are not in the cache."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from microscopic.support.workers import check_threads


class _FirstCompilation(event.Listener):
    def __init__(self, action: Callable[[], Any]) -> None:
        self._actions = [action]

    def on_start(self, event: Any) -> None:
        if self._actions:
            self._actions.pop()()

    def on_end(self, event: Any) -> None:
        pass


@contextmanager
def compiling_ahead(code: str) -> Iterator[None]:
    """If the block has to compile, fill the cache meanwhile by running `code` on another core.

    That takes a process, since numba compiles on one thread at a time.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if check_threads(None) > 1:
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", code]
            helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    try:
        with event.install_listener("numba:compile", _FirstCompilation(start)):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
