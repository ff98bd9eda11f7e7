"""A short epidemic with known settings, and targets simulated from it."""

import datetime
import functools

import numpy as np
import pandas as pd

from tests.epidemic.cases import runs
from vaxdyn.epidemic.scenario.scenario import Scenario

MONTHS = pd.period_range("2021-01", "2021-06", freq="M")
PROBABILITIES = [0.017, 0.019, 0.017, 0.014, 0.016, 0.020]
SHORT = {
    "period": {
        "first_day": datetime.date(2021, 2, 1),
        "last_day": datetime.date(2021, 6, 30),
        "burn_in_days": 31,
    },
    "population.agents": 20_000,
    "transmission.imported_cases_per_100k_per_day": 5,
    "records": {},
}
RATE = "vaccination.doses.1.uptake.65+.probability_per_day"
TRUE = {
    "transmission.initial_cases_per_100k": 700,
    "disease.admission_scale": 3.0,
    "disease.hospital_death_multiplier": 900,
    RATE: 0.011,
    RATE.replace("65+", "18-49"): 0.016,
    RATE.replace("65+", "50-64"): 0.016,
}


def windows(months, probabilities):
    return [
        {
            "first_day": month.start_time.date(),
            "last_day": month.end_time.date(),
            "probability_per_act": float(probability),
        }
        for month, probability in zip(months, probabilities, strict=True)
    ]


@functools.cache
def start():
    return Scenario.load("georgia", overrides=SHORT)


@functools.cache
def truth():
    return start().changed(TRUE | {"transmission.windows": windows(MONTHS, PROBABILITIES)})


def observe(scenario, outcomes, curves):
    """Mean monthly figures, worked out apart from the calibration's own code."""
    dates = pd.date_range(end=scenario.period.last_day, periods=scenario.period.days)
    months, rows = dates.to_period("M"), {}
    for measure in ("infections", "admissions", "deaths"):
        shares = np.mean([o.flows()[measure][1:] / o.living()[1:] for o in outcomes], axis=0)
        by_month = pd.Series(shares * 100_000, months).groupby(level=0).mean()
        rows[measure] = by_month * by_month.index.days_in_month
    for ages, dose in curves:
        shares = np.mean([o.coverage(ages)[1:, dose - 1] for o in outcomes], axis=0)
        rows[f"coverage_{ages}_dose_{dose}"] = pd.Series(shares, months).groupby(level=0).last()
    table = pd.concat(rows, names=["measure", "month"]).rename("target").reset_index()
    return table.astype({"month": str})


@functools.cache
def _targets():
    return observe(truth(), runs(truth(), 200, seed=77), [("65+", 1), ("18-64", 1)])


def targets(*measures):
    table = _targets()
    return table[table["measure"].str.startswith(measures or "")].copy()


def monthly_probabilities(transmission):
    """The geometric mean of each month's windows."""
    months = transmission["first_day"].dt.to_period("M")
    return np.exp(np.log(transmission["probability_per_act"]).groupby(months).mean())
