"""How many runs fit in memory at once, so that too large a job is refused before it starts."""

from vaxdyn.core.errors import InputError
from vaxdyn.core.parallel import worker_count
from vaxdyn.core.progress import notify
from vaxdyn.core.resources import available_bytes as available_bytes
from vaxdyn.epidemic.population.people import most_people
from vaxdyn.epidemic.scenario.scenario import Scenario

# Measured peaks, with a margin. Exposures at home take more in larger households.
BYTES_PER_PERSON = 150
BYTES_PER_PERSON_AND_HOUSEMATE = 8


def bytes_per_run(scenario: Scenario) -> int:
    housemates = BYTES_PER_PERSON_AND_HOUSEMATE * scenario.households.mean_size
    return int(most_people(scenario) * (BYTES_PER_PERSON + housemates))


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
