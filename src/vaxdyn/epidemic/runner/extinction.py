"""Runs in which the infection died out, which small populations make likely."""

from typing import Any

from vaxdyn.epidemic.runner.sharing import Finished

_INFECTED = ("exposed", "asymptomatic", "presymptomatic", "symptomatic")


def died_out(run: Finished) -> bool:
    """It began with cases and ends with none, and no imported case can start it again."""
    if run.scenario.transmission.imported_cases_per_100k_per_day:
        return False
    states = run.outcome.states()
    return bool(run.outcome.tally["infections"][0]) and not any(states[s][-1] for s in _INFECTED)


def extinction_warnings(died: Any) -> list[str]:
    """``died`` is an array with ``died_out`` for each run."""
    text = (
        f"The infection died out in {died.sum():,} of {died.size:,} runs, and nothing brings it "
        "back. To avoid that, use more agents or set transmission.imported_cases_per_100k_per_day."
    )
    return [text] if died.any() else []
