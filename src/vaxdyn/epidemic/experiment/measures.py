"""One run reduced to a row of a few kilobytes, before it leaves its worker."""

import dataclasses

import numpy as np
import pyarrow as pa

from vaxdyn.epidemic.engine.outcome import TOTALS
from vaxdyn.epidemic.runner.extinction import died_out
from vaxdyn.epidemic.runner.sharing import Finished
from vaxdyn.epidemic.runner.store import Row
from vaxdyn.epidemic.scenario.scenario import Scenario

DAYS_PER_WEEK = 7
RATES = ("infections_per_100k_py", "deaths_per_100k_py")
NUMBERS = (*TOTALS, *RATES, "person_years")

SCHEMA = pa.schema(
    {
        "scenario": pa.string(),
        "replicate": pa.int64(),
        **dict.fromkeys(TOTALS, pa.int64()),
        **dict.fromkeys([*RATES, "person_years"], pa.float64()),
        "hospital_nudge_date": pa.date32(),
        "died_out": pa.bool_(),
        "coverage": pa.list_(pa.float64()),  # on the last day, in the order of coverage_cells
        "weekly": pa.list_(pa.int32()),  # infections, then each dose: all the weeks of each in turn
    }
)


def coverage_cells(scenario: Scenario) -> list[tuple[str, int]]:
    doses = range(1, len(scenario.vaccination.doses) + 1)
    return [(ages, dose) for ages in scenario.age_groups() for dose in doses]


def week_starts(scenario: Scenario) -> range:
    """The first day of each week after the burn-in. The last week may be short."""
    return range(scenario.period.burn_in_days + 1, scenario.period.days + 1, DAYS_PER_WEEK)


def measured(run: Finished) -> Row:
    scenario, outcome = run.scenario, run.outcome
    totals, nudge_day = outcome.totals(), outcome.hospital_nudge_day
    last_day = dataclasses.replace(outcome, by_doses=outcome.by_doses[-1:])
    doses = outcome.tally["doses"].T[: len(scenario.vaccination.doses)]
    daily = np.vstack([outcome.tally["infections"], doses])
    return {
        "replicate": outcome.replicate,
        **{name: totals[name] for name in NUMBERS},
        "hospital_nudge_date": None if nudge_day is None else scenario.period.date_of(nudge_day),
        "died_out": died_out(run),
        "coverage": np.concatenate([last_day.coverage(ages)[0] for ages in scenario.age_groups()]),
        "weekly": np.add.reduceat(daily, week_starts(scenario), axis=1).ravel().astype(np.int32),
    }
