"""Refusing, before it starts, a run that cannot fit in memory or would never end."""

from .quotas import memory_left

#: Each is years of one core.
MOST_CELL_UPDATES = 1e16
MOST_ATTEMPTS = 1e17

_ALWAYS_THERE = 2**25  # bytes


def check_work(count: float, limit: float, unit: str, remedy: str) -> None:
    """Refuse a run of more than `limit` of these `unit`s."""
    if not count <= limit:
        size = f"about {count:.1e}" if count < 1e308 else "over 1e+308"
        raise ValueError(f"the run needs {size} {unit}, above the limit of {limit:.0e}; {remedy}")


def check_attempts(attempts: float) -> None:
    """Refuse a lattice that would take years."""
    remedy = "use fewer sites or replicas, a shorter time or lower rates"
    check_work(attempts, MOST_ATTEMPTS, "attempted moves", remedy)


def check_memory(size: float, remedy: str) -> None:
    """Refuse a run that needs `size` bytes, if this process cannot have that many."""
    if size > _ALWAYS_THERE and size > (memory := memory_left()):
        raise ValueError(
            f"the run needs about {size / 1e9:.3g} GB of memory, and there are "
            f"{memory / 1e9:.3g} GB; {remedy}"
        )
