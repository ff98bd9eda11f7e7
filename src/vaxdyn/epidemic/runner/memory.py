"""How many runs fit in memory at once, so that too large a job is refused before it starts."""

from pathlib import Path

import psutil

from vaxdyn.core.errors import InputError
from vaxdyn.core.parallel import worker_count
from vaxdyn.core.progress import notify
from vaxdyn.epidemic.population.people import most_people
from vaxdyn.epidemic.scenario.scenario import Scenario

# Measured peaks, with a margin. Exposures at home take more in larger households.
BYTES_PER_PERSON = 150
BYTES_PER_PERSON_AND_HOUSEMATE = 8
# A run also reserves addresses that it seldom touches. Only ``ulimit -v`` counts those.
RESERVED_PER_USED_BYTE = 2

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_per_run(scenario: Scenario) -> int:
    housemates = BYTES_PER_PERSON_AND_HOUSEMATE * scenario.households.mean_size
    return int(most_people(scenario) * (BYTES_PER_PERSON + housemates))


def available_bytes() -> int:
    """The least of the free memory, a container's limit and this process's limit."""
    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        try:
            limits.append(int(path.read_text()) - used.rss)
        except (OSError, ValueError):
            continue
    if hasattr(psutil, "RLIMIT_AS"):
        addresses = process.rlimit(psutil.RLIMIT_AS)[0]
        if addresses != psutil.RLIM_INFINITY:
            limits.append((addresses - used.vms) // RESERVED_PER_USED_BYTE)
    return max(min(limits), 0)


def workers_that_fit(scenario: Scenario, workers: int | None, runs: int, kept: int = 0) -> int:
    """The threads to use, when results will take ``kept`` bytes. Refuses what cannot fit."""
    wanted, each = min(worker_count(workers), runs), bytes_per_run(scenario)
    free = available_bytes()
    if each > free:
        fitting = scenario.population.agents * free // each
        raise InputError(
            f"population.agents: a run of {scenario.population.agents:,} people needs about "
            f"{each / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free. "
            f"Use fewer than {fitting:,} agents, or a larger machine."
        )
    if each + kept > free:
        raise InputError(
            f"replicates: the daily series of {runs:,} replicates need about "
            f"{(each + kept) / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free. "
            "Use fewer replicates."
        )
    threads = min(wanted, (free - kept) // each)
    if threads < wanted:
        notify(f"Running {threads} at a time instead of {wanted}, to fit in memory.")
    return threads
