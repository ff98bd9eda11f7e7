"""The cores and memory that this process may use, which a container or a batch job can limit."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

PROCESS_FOLDER = Path("/proc/self")
MEGABYTE = 2**20
# A run also reserves addresses that it seldom touches. Only ``ulimit -v`` counts those.
RESERVED_PER_USED_BYTE = 2

# Each name is that of cgroups version 2, or of version 1. A folder has only one kind.
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
_MEMORY_IN_USE = ("anon", "total_rss")


def available_cores() -> int:
    """The least of this process's cores, each enclosing cgroup's quota and SLURM's allocation."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores, _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")]
    for folder in _cgroups("cpu"):
        words = _words(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        # No limit is written "max" or -1.
        if len(words) == 2 and (quota := _count(words[0])) and (period := _count(words[1])):
            limits.append(math.ceil(quota / period))
    return min(filter(None, limits), default=1)


def available_bytes() -> int:
    """The least of the free memory and of what cgroups, SLURM and ``ulimit`` still allow."""
    process = psutil.Process()
    used = process.memory_info()
    left = [psutil.virtual_memory().available]
    for folder in _cgroups("memory"):
        # Other processes share the limit. Cached files count against it too, but give way.
        stat = _words(folder, "memory.stat")
        sizes = dict(zip(stat[::2], map(_count, stat[1::2]), strict=False))
        taken = max(sizes.get(name, 0) for name in _MEMORY_IN_USE) or used.rss
        left += [limit - taken for limit in map(_count, _words(folder, *_MEMORY_LIMITS)) if limit]
    cores = _slurm("CPUS_ON_NODE") or available_cores()
    if megabytes := _slurm("MEM_PER_NODE") or _slurm("MEM_PER_CPU") * cores:
        left.append(megabytes * MEGABYTE - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        if (resident := process.rlimit(psutil.RLIMIT_RSS)[0]) > 0:
            left.append(resident - used.rss)
        if (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            left.append((addresses - used.vms) // RESERVED_PER_USED_BYTE)
    return max(min(left), 0)


def _cgroups(controller: str) -> Iterator[Path]:
    """The folder of this process's cgroup, and of each one around it. All their limits apply."""
    own = {}
    for line in _text(PROCESS_FOLDER / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _text(PROCESS_FOLDER / "mountinfo").splitlines():
        fields = line.split(" ")
        root, mount, kind, options = fields[3], fields[4], fields[-3], fields[-1].split(",")
        if kind in own and (kind == "cgroup2" or controller in options):
            # A container's mount begins part of the way down the tree.
            inner = own[kind].relative_to(root) if own[kind].is_relative_to(root) else Path()
            yield from (Path(mount, part) for part in [inner, *inner.parents])


def _slurm(name: str) -> int:
    return _count(os.environ.get(f"SLURM_{name}", ""))


def _count(word: str) -> int:
    """Zero for whatever is not a whole number, and so sets no limit."""
    return int(word) if word.isdecimal() else 0


def _words(folder: Path, *names: str) -> list[str]:
    return [word for name in names for word in _text(folder / name).split()]


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    return ""
