"""Where each of a plan's inputs comes from, and what should make its reader wary."""

import numpy as np
import pandas as pd

from vaxdyn.epidemic.scenario.campaigns import KINDS
from vaxdyn.epidemic.scenario.pyramid import people_by_age
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.planning.design import Design
from vaxdyn.planning.region import Region
from vaxdyn.planning.running import Trial
from vaxdyn.planning.second_dose import decays_from_rollout
from vaxdyn.planning.setting import Setting
from vaxdyn.planning.uncertainty import REPLICATES_PER_DRAW
from vaxdyn.stats.paired import FEWEST_DIFFERING

REGION, SCENARIO, ASSUMED, OVERRIDDEN = "the region's fit", "the scenario", "assumed", "your change"
QUIET_DAYS = 30
_FITTED = {
    "rationalists": ("Rationalists", ".1%"),
    "refusers": ("Refusers", ".1%"),
    "kappa_per_week": ("Rate of getting a dose, a week", ".3g"),
    "benefit": ("Perceived benefit", ".3g"),
    "concern": ("Concern about side effects", ".3g"),
    "case_weight": ("Weight of cases in the payoff", ".3g"),
}

Row = tuple[str, str, str]


def inputs(setting: Setting, scenario: Scenario, design: Design) -> pd.DataFrame:
    rows = _regions_own(setting, scenario, setting.region) if setting.region else []
    rows += _scenarios_own(scenario, has_fit=setting.region is not None)
    first = design.campaigns[0]
    reach = f"{first.reach:.0%} of ages {first.target(scenario.population)}"
    rows.append(("A campaign's reach and length", f"{reach}, {first.length_days} days", ASSUMED))
    rows += [
        (f"Strength of {one.kind}", f"{one.effect:g}: {KINDS[one.kind].meaning}", ASSUMED)
        for one in design.campaigns
    ]
    return pd.DataFrame(rows, columns=["input", "value", "source"])


def _regions_own(setting: Setting, scenario: Scenario, region: Region) -> list[Row]:
    def source(name: str) -> str:
        keys = ("decision_types", f"decision_types.{name}")
        return OVERRIDDEN if any(key in setting.overrides for key in keys) else REGION

    rows = [
        (label, format(getattr(scenario.decision_types, name), style), source(name))
        for name, (label, style) in _FITTED.items()
    ]
    supply = "never short, as the data have none"
    if region.has_supply:
        last_row = region.rows["date"].iloc[-1]
        supply = f"as recorded to {last_row:%Y-%m-%d}, and then at the last four weeks' pace"
    adult, people = scenario.population.adult_age_years, people_by_age(scenario.population)
    mapping = (
        f"The fit's eligible are {region.estimate['eligible'] / region.estimate['population']:.0%} "
        f"of its residents. Their shares, rates and doses a head go to ages {adult}+ alike, who "
        f"are {people[adult:].sum() / people.sum():.0%} of the scenario's people."
    )
    return [
        *rows,
        ("First doses begin", str(region.first_day), source("first_day")),
        ("Supply of first doses", supply, source("supply")),
        ("Who the eligible are", mapping, ASSUMED),
    ]


def _scenarios_own(scenario: Scenario, *, has_fit: bool) -> list[Row]:
    period, types = scenario.period, scenario.decision_types
    waning = f"risks double every {scenario.vaccination.protection_half_life_days:g} days"
    clock = "the rollout" if decays_from_rollout(scenario) else "each person's first dose"
    values = {
        "Ages, households and contacts": f"{scenario.population.agents:,} people",
        "Waves, severity and immunity": f"{period.first_day} to {period.last_day}",
        "Protection by a dose": waning,
        "Children's doses, later doses and nudges": f"second doses fall off from {clock}",
    }
    if not has_fit:
        rule = "rationalists, imitators and refusers" if types else "willing or resistant"
        values["Adults' first doses"] = rule
    rows = [(name, value, SCENARIO) for name, value in values.items()]
    if types:
        source = ASSUMED if has_fit else SCENARIO
        rows += [
            ("Infections that become known cases", f"{types.cases_per_infection:.0%}", source),
            ("Weight of the household for imitators", f"{types.household_weight:g}", source),
        ]
    return rows


def warnings(setting: Setting, design: Design, sweep: Trial) -> list[str]:
    found, region = [], setting.region
    if region and region.estimate["warnings"]:
        found.append(f"The fit of {region.label} has a warning: {region.estimate['warnings']}")
    if region and not setting.has_draws:
        found.append(
            "The fit has no refits, so the intervals leave out its uncertainty. "
            "Fit again with --bootstrap 500."
        )
    fewest = FEWEST_DIFFERING * (REPLICATES_PER_DRAW if setting.has_draws else 1)
    if design.replicates < fewest:
        found.append(f"With fewer than {fewest} replicates, the sweep can rule out no start date.")
    if ended := np.count_nonzero(sweep.baseline["infections"][:, -QUIET_DAYS:].sum(axis=1) == 0):
        found.append(
            f"Even without a campaign, the infection died out in {ended} of {design.replicates} "
            "replicates. If it should not, use more agents or set "
            "transmission.imported_cases_per_100k_per_day."
        )
    return found
