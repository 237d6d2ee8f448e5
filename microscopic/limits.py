"""Refusing, before it starts, a run that cannot fit in memory or would never end."""

import contextlib
import functools
from pathlib import Path

#: Each is years of one core.
MOST_CELL_UPDATES = 1e16
MOST_ATTEMPTS = 1e17


def check_work(count: float, limit: float, unit: str, remedy: str) -> None:
    """Refuse a run of more than `limit` of these `unit`s."""
    if not count <= limit:
        size = f"about {count:.1e}" if count < 1e308 else "over 1e+308"
        raise ValueError(f"the run needs {size} {unit}, above the limit of {limit:.0e}; {remedy}")


def check_memory(size: float, remedy: str) -> None:
    """Refuse a run that needs `size` bytes, if this process cannot have that many."""
    if size > 2**27 and size > (memory := _memory()):
        raise ValueError(
            f"the run needs about {size / 1e9:.3g} GB of memory, and there are "
            f"{memory / 1e9:.3g} GB; {remedy}"
        )


@functools.cache
def _memory() -> int:
    import psutil

    limits = [psutil.virtual_memory().total]
    with contextlib.suppress(OSError, ValueError):  # a container's own limit, if it has one
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if hasattr(psutil, "RLIMIT_AS") and (cap := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(cap)
    return int(min(limits))
