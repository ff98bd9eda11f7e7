"""The scales of admissions and deaths, each set so that its total meets the targets'."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.epidemic.calibrate.sample import Sample
from vaxdyn.epidemic.calibrate.targets import Targets
from vaxdyn.epidemic.population.people import PER_100K, daily_death_probability
from vaxdyn.epidemic.scenario.ages import by_year
from vaxdyn.epidemic.scenario.pyramid import people_by_age
from vaxdyn.epidemic.scenario.scenario import Scenario

SETTINGS = {"admissions": "disease.admission_scale", "deaths": "disease.hospital_death_multiplier"}
MULTIPLIERS = np.geomspace(1e-3, 1e6, 400)
LARGEST_FACTOR = 10.0
# Added to both sides of a ratio, so that a few small runs without a death give a finite step.
SPARE_EVENTS = 1.0


def per_infection(scenario: Scenario, measure: str) -> float:
    """The share of infections that lead to this, if all ages are infected alike and unprotected."""
    if measure == "infections":
        return 1.0
    if measure == "admissions":
        return float(_admitted(scenario).sum())
    return float(_deaths(scenario, np.array([scenario.disease.hospital_death_multiplier]))[0])


def _admitted(scenario: Scenario) -> Floats:
    disease, people = scenario.disease, people_by_age(scenario.population)
    chances = by_year(disease.symptom_probability) * by_year(disease.admission_probability)
    return people / people.sum() * chances * disease.admission_scale


def _deaths(scenario: Scenario, multipliers: Floats) -> Floats:
    dying = np.minimum(np.outer(multipliers, daily_death_probability(scenario)), 1)
    leaving = dying + (1 - dying) / scenario.disease.mean_days.hospital
    return dying / leaving @ _admitted(scenario)


def highest_admission_scale(scenario: Scenario) -> float:
    return 0.999 / (max(scenario.disease.admission_probability.values()) or np.nan)


def highest_multiplier(scenario: Scenario) -> float:
    """Beyond this, no more of those in hospital can die."""
    return float(MULTIPLIERS[_deaths(scenario, MULTIPLIERS).argmax()])


def step(
    scenario: Scenario, sample: Sample, growth: Floats, targets: Targets, measures: list[str]
) -> dict[str, float]:
    """New scales for ``measures``, from runs whose months are about to change by ``growth``."""

    def shortfall(measure: str) -> float:
        wanted, shares = targets.monthly[measure], sample.daily[measure]
        simulated = targets.calendar.rates(shares.mean(axis=0)) * growth
        spare = SPARE_EVENTS * PER_100K / (len(shares) * scenario.population.agents)
        ratio = (np.nansum(wanted) + spare) / (simulated[~np.isnan(wanted)].sum() + spare)
        return float(np.clip(ratio, 1 / LARGEST_FACTOR, LARGEST_FACTOR))

    changes, factor, disease = {}, 1.0, scenario.disease
    if "admissions" in measures:
        highest = highest_admission_scale(scenario)
        wanted = disease.admission_scale * shortfall("admissions")
        changes[SETTINGS["admissions"]] = min(wanted, highest)
        factor = min(wanted, highest) / disease.admission_scale
    if "deaths" in measures:
        # Deaths level off as the multiplier grows, since the oldest die in any case.
        wanted = per_infection(scenario, "deaths") * shortfall("deaths")
        deaths, rising = np.unique(_deaths(scenario, MULTIPLIERS), return_index=True)
        found = np.interp(np.log(wanted / factor), np.log(deaths), np.log(MULTIPLIERS[rising]))
        changes[SETTINGS["deaths"]] = float(np.exp(found))
    return changes
