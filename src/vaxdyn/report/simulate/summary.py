"""A simulation's findings in words and tables, for the terminal and the report alike."""

import pandas as pd

from vaxdyn.core.formatting import span
from vaxdyn.core.text import count_of, day
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.epidemic.simulate.result import SimulationResult
from vaxdyn.report.terminal import text_table
from vaxdyn.stats.intervals import supported_levels

LABELS = {
    "infections": "Infections",
    "admissions": "Hospital admissions",
    "deaths": "Deaths",
    "doses": "Doses",
    "infections_per_100k_py": "Infections per 100,000 person-years",
    "deaths_per_100k_py": "Deaths per 100,000 person-years",
}


def summary(result: SimulationResult) -> str:
    totals = totals_to_read(result)
    parts = [heading(result), text_table(totals, right=totals.columns[1:])]
    if len(result.coverage):
        table = coverage_to_read(result)
        shares = dict.fromkeys(table.columns[1:], ".1%")
        parts.append(f"Median coverage on the last day\n{text_table(table, shares)}")
    notes = [*against_records(result), about_nudge(result), *about_campaigns(result)]
    return "\n\n".join([*parts, "\n".join(notes)])


def heading(result: SimulationResult) -> str:
    period = result.scenario.period
    return (
        f"{result.scenario.name}: {count_of(len(result.replicates), 'replicate')} of "
        f"{result.scenario.population.agents:,} people, {period.first_day} to {period.last_day}"
    )


def totals_to_read(result: SimulationResult) -> pd.DataFrame:
    rows = []
    for total in result.totals.to_dict("records"):
        spec = ",.1f" if total["measure"] == "deaths_per_100k_py" else ",.0f"
        row = {"measure": LABELS[total["measure"]], "median": format(total["median"], spec)}
        for level in supported_levels(len(result.replicates)):
            row[f"{level}% of replicates"] = span(
                total[f"low_{level}"], total[f"high_{level}"], spec
            )
        rows.append(row)
    return pd.DataFrame(rows)


def coverage_to_read(result: SimulationResult) -> pd.DataFrame:
    table = result.coverage.pivot(index="ages", columns="dose", values="coverage")
    table = table.loc[result.scenario.age_groups()].rename(columns="dose {}".format)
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
        return f"The hospital nudge never came: {_why_no_nudge(result.scenario)}."
    when = f"{'around' if len(dates) > 1 else 'on'} {day(dates.median())}"
    if len(dates) == runs:
        return f"The hospital nudge came {when}."
    return (
        f"The hospital nudge came in {len(dates)} of {runs} replicates, {when}. In the others, "
        f"{_why_no_nudge(result.scenario)}."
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
    for number, campaign in enumerate(result.scenario.campaigns, 1):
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
