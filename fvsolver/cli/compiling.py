"""What the command does when it finds that its kernels are not in the cache."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from _fvsupport.kernel_cache import on_compiler_event
from _fvsupport.workers import check_threads


@contextmanager
def compiling_ahead(code: str) -> Iterator[None]:
    """If the block has to compile, fill the cache meanwhile by running `code` on another core.

    That takes a process, since numba compiles on one thread at a time.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not helpers and check_threads(None) > 1:
            quiet = subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", code]
            helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    try:
        with on_compiler_event("numba:compile", start):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
