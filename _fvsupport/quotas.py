"""The memory and the cores that this job really has: in a container, under Slurm or ulimit."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

_PROCESS, _USUAL_MOUNT = Path("/proc/self"), Path("/sys/fs/cgroup")


def memory_left() -> int:
    """The bytes that this process can still take, at most."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    totals = [psutil.virtual_memory().total, *_slurm_memory()]
    for group in _groups("memory"):
        totals += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    left = [min(totals) - used.rss]
    if hasattr(psutil, "RLIMIT_AS"):
        caps = {psutil.RLIMIT_AS: used.vms, psutil.RLIMIT_DATA: getattr(used, "data", 0)}
        left += [
            cap - taken for kind, taken in caps.items() if (cap := process.rlimit(kind)[0]) > 0
        ]
    return int(max(min(left), 0))


@functools.cache
def core_quota() -> int | None:
    """How many cores' worth of time the job is given, rounded up; None if there is no limit."""
    shares = []
    for group in _groups("cpu"):
        older = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        pairs = [pair for pair in (_numbers(group / "cpu.max"), older) if len(pair) == 2]
        shares += [math.ceil(quota / period) for quota, period in pairs]
    return min(shares, default=None)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group, in either version, and of all above it."""
    for line in _text(_PROCESS / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, folder in _mounts(controller if controllers else None):
            # A container may see only its own part of the tree.
            inner = Path(name).relative_to(root) if Path(name).is_relative_to(root) else Path()
            yield from (folder / part for part in (inner, *inner.parents))


def _mounts(controller: str | None) -> list[tuple[str, Path]]:
    """Which group is mounted where: for a `controller` of version 1, or with None for version 2."""
    found = [("/", _USUAL_MOUNT / (controller or ""))]
    for line in _text(_PROCESS / "mountinfo").splitlines():
        where, _, what = (part.split() for part in line.partition(" - "))
        kind, options = (what[0], what[-1].split(",")) if what else ("", [])
        if kind == "cgroup2" if controller is None else kind == "cgroup" and controller in options:
            found.append((where[3], Path(where[4])))
    return found


def _slurm_memory() -> list[int]:
    """Slurm may watch a job's memory without any control group. It counts in MiB."""
    node, per_core, cores = (
        int(value) if (value := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    return [2**20 * size for size in [node or per_core * cores] if size]


def _numbers(file: Path) -> list[int]:
    """The positive numbers in a file. "max" and -1, which mean no limit, are left out."""
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word)]


def _text(file: Path) -> str:
    with contextlib.suppress(OSError, ValueError):
        return file.read_text(encoding="utf-8")
    return ""
