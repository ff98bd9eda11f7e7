"""Scenarios with decision types and campaigns, and the two-type model's own view of them."""

import numpy as np
import pandas as pd

from tests.epidemic.cases import START, busy, closed, date
from tests.uptake.twin import coverage_by_type
from vaxdyn.data.load import load_campaign

WEEKS = 30
# Supply is short for about three months.
SUPPLY = np.cumsum(np.minimum(0.006 * np.arange(1, WEEKS + 2), 0.05))
CASES_PER_100K, DEATHS_PER_100K = 500, 10
POINT = {
    "rationalists": 0.4,
    "refusers": 0.1,
    "kappa": 0.6,
    "benefit": 0.3,
    "concern": 0.35,
    "case_weight": 0.01,
}


def dose(interval, first_day=None, rate=0.0, half_life=1e9, **others):
    uptake = {"probability_per_day": rate, "half_life_days": half_life}
    return {
        "interval_days": interval,
        "peak_relative_risk": {"infection": 0.3, "symptoms": 0.4, "admission": 0.3},
        "uptake": {"0+": uptake | ({"first_day": date(first_day)} if first_day else {})},
        **others,
    }


def quiet(agents, days, doses, changes=None):
    """No infection, no nudge, and nobody comes of age."""
    return closed(
        agents,
        days,
        {
            "population.age_percent": {"0-15": 24, "18-64": 61, "65-89": 15},
            "transmission.initial_cases_per_100k": 0,
            "vaccination.doses": doses,
            "vaccination.doses_offered": len(doses),
            "vaccination.side_effect_probability": 0,
            "records": {},
            **(changes or {}),
        },
    )


def two_types(agents, point=POINT, supply=SUPPLY, **others):
    """The payoff's inputs hold still, and all adults may have a dose from the first day."""
    types = {name: value for name, value in point.items() if name != "kappa"} | {
        "first_day": START,
        "kappa_per_week": point["kappa"],
        "fixed_risk": {
            "cases_per_100k_per_week": CASES_PER_100K,
            "deaths_per_100k_per_week": DEATHS_PER_100K,
        },
        **others,
    }
    if supply is not None:
        types["supply"] = [
            {"day": date(1 + 7 * week), "doses_per_adult": float(doses)}
            for week, doses in enumerate(supply)
        ]
    return quiet(agents, 7 * WEEKS, [dose(0, 1)], {"decision_types": types})


def table_of(coverage, eligible, supply=SUPPLY):
    """A campaign table with a row for each week of such a scenario."""
    table = pd.DataFrame(
        {
            "date": pd.date_range(date(0), periods=WEEKS + 1, freq="7D"),
            "first_doses": np.round(coverage * eligible),
            "eligible": eligible,
            "cases": CASES_PER_100K * eligible / 1e5,
            "deaths": DEATHS_PER_100K * eligible / 1e5,
            "refusers": POINT["refusers"],
        }
    )
    return table if supply is None else table.assign(supply=supply * eligible)


def model_curve(point=POINT, supply=SUPPLY, **options):
    """Weekly coverage by SciPy's solution of the equations."""
    series = load_campaign(table_of(np.linspace(0, 0.1, WEEKS + 1), 1e9, supply)).regions[0]
    return coverage_by_type(series, point, **options).sum(axis=0)


def weekly_coverage(outcome):
    return outcome.coverage("18+")[::7, 0]


def campaign(kind, day, **others):
    return {"kind": kind, "first_day": date(day), "length_days": 21, "reach": 0.6} | others


def busy_types(agents=2_000, **others):
    """The busy epidemic with decision types, with a payoff that its waves sway."""
    types = {
        "first_day": date(8),
        "rationalists": 0.3,
        "refusers": 0.3,
        "kappa_per_week": 0.5,
        "benefit": 0.2,
        "concern": 0.3,
        "case_weight": 10.0,
        "household_weight": 0.8,
        "supply": [{"day": date(5 + 7 * n), "doses_per_adult": 0.01 * n**1.6} for n in range(16)],
    }
    return busy(agents).changed({"decision_types": types | others})
