"""A simulation's findings in words and tables, for the terminal and the report alike."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.core.schema import validated
from vaxdyn.core.text import count_of, day
from vaxdyn.epidemic.scenario.ages import AGES, years_of
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.report.terminal import text_table

if TYPE_CHECKING:
    from vaxdyn.epidemic.simulate.result import SimulationResult

LABELS = {
    "infections": "Infections",
    "admissions": "Hospital admissions",
    "deaths": "Deaths",
    "doses": "Doses",
    "infections_per_100k_py": "Infections per 100,000 person-years",
    "deaths_per_100k_py": "Deaths per 100,000 person-years",
}
# Below these numbers of replicates, an interval's ends rest on a single run or on none.
FEWEST_FOR_INTERVAL = {50: 4, 95: 40}


def scenario_of(result: Result) -> Scenario:
    return validated(Scenario, result.run.settings["scenario"], "run.json")


def summary(result: SimulationResult) -> str:
    totals = totals_to_read(result)
    for column in totals.columns[1:]:
        totals[column] = totals[column].str.rjust(max(map(len, [column, *totals[column]])))
    parts = [heading(result), text_table(totals)]
    if len(result.coverage):
        table = coverage_to_read(result)
        shares = dict.fromkeys(table.columns[1:], ".1%")
        parts.append(f"Median coverage on the last day\n{text_table(table, shares)}")
    notes = [*against_records(result), about_nudge(result), *about_campaigns(result)]
    return "\n\n".join([*parts, "\n".join(notes)])


def heading(result: SimulationResult) -> str:
    period = scenario_of(result).period
    return (
        f"{scenario_of(result).name}: {count_of(len(result.replicates), 'replicate')} of "
        f"{scenario_of(result).population.agents:,} people, {period.first_day} to {period.last_day}"
    )


def shown_levels(result: SimulationResult) -> list[int]:
    """The intervals that there are enough replicates to show."""
    runs = len(result.replicates)
    return [level for level, fewest in FEWEST_FOR_INTERVAL.items() if runs >= fewest]


def totals_to_read(result: SimulationResult) -> pd.DataFrame:
    rows = []
    for total in result.totals.to_dict("records"):
        style = ",.1f" if total["measure"] == "deaths_per_100k_py" else ",.0f"
        row = {"measure": LABELS[total["measure"]], "median": format(total["median"], style)}
        for level in shown_levels(result):
            ends = (format(total[f"{end}_{level}"], style) for end in ("low", "high"))
            row[f"{level}% of replicates"] = " to ".join(ends)
        rows.append(row)
    return pd.DataFrame(rows)


def coverage_to_read(result: SimulationResult) -> pd.DataFrame:
    table = result.coverage.pivot(index="ages", columns="dose", values="coverage")
    table = table.loc[scenario_of(result).age_groups()].rename(columns="dose {}".format)
    return table.reset_index()


def against_records(result: SimulationResult) -> list[str]:
    sums = result.monthly.dropna().groupby("measure", sort=False)[["mean", "observed"]].sum()
    ratios = [
        f"{measure.removesuffix('_per_100k')} {row['mean'] / row['observed'] - 1:+.0%}"
        for measure, row in sums.iterrows()
        if row["observed"] > 0
    ]
    return [f"Against the scenario's records: {', '.join(ratios)}."] if ratios else []


def about_nudge(result: SimulationResult) -> str:
    dates, runs = result.replicates["hospital_nudge_date"].dropna(), len(result.replicates)
    if dates.empty:
        return f"The hospital nudge never came: {_why_no_nudge(scenario_of(result))}."
    when = f"{'around' if len(dates) > 1 else 'on'} {day(dates.median())}"
    if len(dates) == runs:
        return f"The hospital nudge came {when}."
    return (
        f"The hospital nudge came in {len(dates)} of {runs} replicates, {when}. In the others, "
        f"{_why_no_nudge(scenario_of(result))}."
    )


def _why_no_nudge(scenario: Scenario) -> str:
    rollouts = scenario.rollouts()[: scenario.vaccination.doses_offered]
    if not (offers := [date for rollout in rollouts for date in rollout.values()]):
        return "it waits for a dose to be offered, and none is"
    earliest = max(min(offers), scenario.attitudes.hospital_nudge.earliest_day or min(offers))
    if earliest > scenario.period.last_day:
        return f"it cannot come before {day(earliest)}, and the period ends first"
    return f"the number in hospital did not rise through its threshold on or after {day(earliest)}"


def about_campaigns(result: SimulationResult) -> list[str]:
    sentences, runs = [], len(result.replicates)
    for number, campaign in enumerate(scenario_of(result).campaigns, 1):
        dates = result.replicates[f"campaign_{number}_date"].dropna()
        name = f"Campaign {number} ({campaign.kind})"
        if dates.empty:
            why = "its signal did not come in time" if campaign.signal else "the period ends first"
            sentences.append(f"{name} never started: {why}.")
            continue
        when = f"{'around' if dates.nunique() > 1 else 'on'} {day(dates.median())}"
        share = f", in {len(dates)} of {runs} replicates" if len(dates) < runs else ""
        sentences.append(f"{name} started {when}{share}.")
    return sentences


def idle_settings(scenario: Scenario) -> list[str]:
    """Warnings of settings that are valid, and yet cannot do what they say."""
    found, doses = [], scenario.vaccination.doses
    per_100k, agents = scenario.transmission.initial_cases_per_100k, scenario.population.agents
    if per_100k and round(per_100k / 100_000 * agents) == 0:
        found.append(
            f"transmission.initial_cases_per_100k comes to nobody among {agents:,} people. "
            "Raise it, or use more agents."
        )
    nudge = scenario.attitudes.breakthrough_nudge
    if 0 < len(doses) < nudge.least_doses and any(nudge.probability.values()):
        found.append(
            "The breakthrough nudge never comes, as attitudes.breakthrough_nudge.least_doses is "
            f"more than the {count_of(len(doses), 'dose')} in vaccination.doses."
        )
    for number, (earlier, dose) in enumerate(pairwise(doses), 2):
        youngest = min((years_of(band).start for band in earlier.uptake), default=AGES)
        found += [
            f"vaccination.doses.{number}.uptake.{band} does nothing, as nobody of those ages can "
            f"have had dose {number - 1}."
            for band in dose.uptake
            if years_of(band).stop <= youngest
        ]
    return found
