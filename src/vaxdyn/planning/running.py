"""Paired runs. A replicate runs once without a campaign, and each campaign branches off it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.parallel import parallel_map
from vaxdyn.epidemic.engine.outcome import Outcome
from vaxdyn.epidemic.engine.parameters import parameters_of
from vaxdyn.epidemic.engine.simulation import Simulation
from vaxdyn.epidemic.population.people import build_population
from vaxdyn.epidemic.scenario.campaigns import records_of
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.planning.design import Arm

# The run without a campaign, and the branch in hand.
RUNS_IN_MEMORY = 2


@dataclass(frozen=True, eq=False)
class Trial:
    """What each arm changed in each replicate."""

    arms: list[Arm]
    numbers: range
    changes: dict[str, Floats]
    """By name, replicate and arm."""
    start_days: Floats
    """By replicate and arm. NaN if the campaign never started."""
    baseline: dict[str, Floats]
    """Without a campaign: by name, replicate and day."""

    def places(self, kind: str, timing: str) -> list[int]:
        wanted = (kind, timing)
        return [n for n, arm in enumerate(self.arms) if (arm.campaign.kind, arm.timing) == wanted]


def run_trial(
    scenarios: Sequence[Scenario],
    arms: list[Arm],
    *,
    first_replicate: int,
    seed: int,
    workers: int,
    label: str,
    wave_ends: datetime.date | None = None,
) -> Trial:
    """One replicate for each of ``scenarios``. With ``wave_ends``, also count up to then."""
    numbers = range(first_replicate, first_replicate + len(scenarios))
    work = partial(_run_replicate, arms=arms, seed=seed, wave_ends=wave_ends)
    done = parallel_map(
        work, list(zip(scenarios, numbers, strict=True)), workers=workers, label=label
    )
    changes, baseline = (
        {name: np.array([one[name] for one in part], float) for name in part[0]}
        for part in zip(*done, strict=True)
    )
    return Trial(arms, numbers, changes, changes.pop("start_day"), baseline)


def _run_replicate(
    item: tuple[Scenario, int], *, arms: list[Arm], seed: int, wave_ends: datetime.date | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    scenario, number = item
    period, parameters = scenario.period, parameters_of(scenario, expected=True)
    trunk = Simulation(scenario, build_population(scenario, seed, number), parameters)
    first_days = [period.day_of(arm.campaign.first_day or period.first_day) for arm in arms]
    gains_of = partial(_gains, wave_end=period.day_of(wave_ends) if wave_ends else None)
    gains, start_days = {}, np.empty(len(arms))
    for place in np.argsort(first_days, kind="stable"):
        campaigns = [*scenario.campaigns, arms[place].campaign]
        records = records_of(campaigns, scenario.population, period)
        branch = trunk.advance(first_days[place] - 1).fork(
            scenario.model_copy(update={"campaigns": campaigns}),
            replace(parameters, campaigns=records),
        )
        outcome = branch.advance().outcome()
        gains[place], start_days[place] = gains_of(outcome), outcome.campaign_days[-1] or np.nan
        del branch
    without = trunk.advance().outcome()
    changes = {
        name: np.array([gains[place][name] for place in range(len(arms))]) - value
        for name, value in gains_of(without).items()
    }
    baseline = {
        "infections": without.tally["infections"],
        "hospitalised": without.tally["in_hospital"],
        "adult_coverage": without.coverage(f"{scenario.population.adult_age_years}+")[:, 0],
    }
    return changes | {"start_day": start_days}, baseline


def _gains(outcome: Outcome, wave_end: int | None) -> dict[str, float]:
    """Signed so that a run with a campaign, less the one without, gives what each name says."""
    tally = outcome.tally[outcome.burn_in_days + 1 :]
    doses = tally["doses"].sum(axis=0)
    gains = {f"{name}_averted": -total for name, total in outcome.expected().items()}
    if wave_end:
        early = outcome.expected(until=wave_end)
        gains |= {f"{name}_averted_in_wave": -total for name, total in early.items()}
    return gains | {
        "counted_admissions_averted": -tally["admissions"].sum(),
        "counted_deaths_averted": -tally["deaths"].sum(),
        "extra_doses": doses.sum(),
        "extra_first_doses": doses[0],
        "extra_second_doses": doses[1],
        "people_reached": tally["reached"].sum(),
    }
