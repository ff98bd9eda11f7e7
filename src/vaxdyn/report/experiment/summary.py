"""An experiment's findings in words, for the terminal and the report alike."""

import pandas as pd

from vaxdyn.core.formatting import estimate, span, spec_for
from vaxdyn.core.text import count_of, day, listed
from vaxdyn.epidemic.experiment.design import REFERENCE
from vaxdyn.epidemic.experiment.result import ExperimentResult
from vaxdyn.epidemic.experiment.sensitivity import FEWEST_TO_TRUST, INDEPENDENT_POINTS
from vaxdyn.report.experiment import cells
from vaxdyn.report.experiment.cells import rows_of
from vaxdyn.report.terminal import paragraphs, text_table
from vaxdyn.stats import paired

DOSES, INFECTIONS, DEATHS = MAIN_EFFECTS = (
    "extra_doses",
    "infections_averted_per_100k_py",
    "deaths_averted_per_100k_py",
)
TOTAL_OF = {DOSES: "doses", INFECTIONS: "infections_per_100k_py", DEATHS: "deaths_per_100k_py"}
SHORT = {
    DOSES: "extra doses",
    INFECTIONS: "infections averted",
    DEATHS: "deaths averted",
    "doses": "doses",
    "infections_per_100k_py": "infections",
    "deaths_per_100k_py": "deaths",
}
RATE = "per 100,000 person-years"
MOST_PRINTED = 20
MARK_NOTE = (
    f"{cells.UNRESOLVED_MARK} means not resolved: these replicates cannot tell that effect from "
    "chance, which does not show that there is none."
)


def label_of(measure: str) -> str:
    return f"{SHORT[measure]} {RATE}" if measure.endswith("_py") else SHORT[measure]


def name_of(result: ExperimentResult) -> str:
    return result.run.settings["experiment"]["name"]


def summary(result: ExperimentResult) -> str:
    parts = [f"{name_of(result)}: {scope(result)}", paragraphs([about_reference(result)])]
    if len(result.effects):
        shown = leading(result, MOST_PRINTED)
        columns = {
            SHORT[measure]: cells.means(rows_of(result.effects, measure).loc[shown])
            for measure in MAIN_EFFECTS
        }
        note = f"Mean paired differences with 95% intervals. Infections and deaths are {RATE}."
        if len(shown) < len(result.scenarios) - 1:
            note += f" These {len(shown)} change infections most, and effects.csv has them all."
        table = text_table(pd.DataFrame(columns).reset_index())
        parts += [table, paragraphs([f"{note} {MARK_NOTE}"])]
    return "\n\n".join([*parts, paragraphs(findings(result) + about_sensitivity(result))])


def scope(result: ExperimentResult) -> str:
    reference = result.scenario
    return (
        f"{count_of(len(result.scenarios), 'scenario')}, "
        f"{count_of(result.run.settings['replicates'], 'replicate')} of "
        f"{reference.population.agents:,} people, "
        f"{reference.period.first_day} to {reference.period.last_day}"
    )


def leading(result: ExperimentResult, most: int) -> list[str]:
    """All scenarios in their order, or if there are too many, those with the largest effects."""
    sizes = rows_of(result.effects, INFECTIONS)["mean"].abs()
    return list(sizes.index if len(sizes) <= most else sizes.nlargest(most).index)


def about_reference(result: ExperimentResult) -> str:
    count = result.run.settings["replicates"]
    doses, infections, deaths = (
        cells.medians(rows_of(result.totals, total), count)[REFERENCE]
        for total in TOTAL_OF.values()
    )
    return (
        f"The reference has {infections} infections and {deaths} deaths {RATE}, and {doses} doses"
        + (": medians, with the central 50% of replicates." if "(" in doses else ".")
    )


def findings(result: ExperimentResult) -> list[str]:
    compared = _largest_effect(result) + _how_many_resolved(result) if len(result.effects) else []
    return [*compared, *_about_nudge(result)]


def _largest_effect(result: ExperimentResult) -> list[str]:
    """The headline, with whatever qualifies it in the same breath."""
    every, facts = rows_of(result.effects, INFECTIONS), result.run.facts
    rows = every.drop(facts.get("incomparable", []))
    if (every["verdict"] == paired.IDENTICAL).all():
        idle = any(" no effect, as " in warning for warning in result.run.warnings)
        cause = ", and a warning names a setting that cannot affect the run" if idle else ""
        return [f"No scenario changes the infections in any replicate{cause}."]
    if rows.empty:
        return [
            "Every scenario has other people, households or dates than the reference, so its "
            "differences are not the effects of an intervention. Compare the rates in the table."
        ]
    runs, ended = count_of(result.run.settings["replicates"], "replicate"), facts.get("died_out")
    doubt = f" The infection died out in {max(ended, 0.01):.0%} of the runs" if ended else ""
    if not rows["resolved"].any():
        among = " among the scenarios with the reference's people and dates" * (
            len(rows) < len(every)
        )
        return [
            f"No effect on infections is resolved{among}: with {runs}, none stands clear of "
            f"chance.{doubt and doubt + '.'} More replicates or more agents narrow the intervals."
        ]
    is_clear = rows["resolved_among_all"] if rows["resolved_among_all"].any() else rows["resolved"]
    name = rows.loc[is_clear, "mean"].abs().idxmax()
    own = result.effects[result.effects["scenario"] == name].set_index("measure")
    verb = "averts" if own.loc[INFECTIONS, "mean"] > 0 else "adds"
    percent = own.loc["infections_averted_percent", "mean"]
    share = f", or {abs(percent):{spec_for([percent])}}%" if pd.notna(percent) else ""
    largest = f"{name} {verb} {_amount(own.loc[INFECTIONS], f'infections {RATE}')}{share}."
    if not own.loc[INFECTIONS, "resolved_among_all"]:
        largest = (
            f"No effect on infections is clear among so many scenarios. Taken alone, {largest}"
        )
    elif len(rows) > 1:
        largest += " That is the largest clear effect."
    largest += doubt and f"{doubt}, which makes this figure unreliable."
    rest = [
        _clause(own.loc[DEATHS], "deaths", f"deaths {RATE}", ("averts", "adds")),
        _clause(own.loc[DOSES], "doses", "doses", ("adds", "removes")),
    ]
    if (cut := own.loc[INFECTIONS, "variance_cut"]) >= 2:
        rest.append(f"Pairing cuts the variance of its effect on infections {cut:,.0f} times.")
    if not (both := _with_and_without_earliest_day(result)):
        return [largest, " ".join(rest)]
    if name in set(result.without_earliest_day["scenario"]):
        largest += " It rests on an assumed date for the hospital nudge."
    return [largest, " ".join(rest), both]


def _with_and_without_earliest_day(result: ExperimentResult) -> str:
    if result.without_earliest_day.empty or not (earliest := result.scenario.nudge_held_until()):
        return ""
    name = result.without_earliest_day["scenario"].iloc[0]
    with_it, without = (
        table[table["scenario"] == name].set_index("measure")
        for table in (result.effects, result.without_earliest_day)
    )

    def figures(rows: pd.DataFrame) -> str:
        units = {DOSES: "extra doses", "admissions_averted": "admissions averted"}
        units[INFECTIONS] = f"infections averted {RATE}"
        ends = ["mean", "mean_low", "mean_high"]
        return listed([estimate(*rows.loc[key, ends], unit=unit) for key, unit in units.items()])

    return (
        f"The hospital nudge may not come before {day(earliest)}, which is an assumption "
        f"(attitudes.hospital_nudge.earliest_day). With that date, {name} gives "
        f"{figures(with_it)}. Without it, {figures(without)}."
    )


def _amount(row: pd.Series, unit: str) -> str:
    """The size of a resolved effect, whose direction the sentence gives."""
    low, middle, high = sorted(row[["mean_low", "mean", "mean_high"]].abs())
    return estimate(middle, low, high, spec_for(middle), unit=unit, label="95% interval")


def _clause(row: pd.Series, noun: str, unit: str, verbs: tuple[str, str]) -> str:
    """``verbs`` are those of a positive and of a negative effect."""
    if row["verdict"] == paired.IDENTICAL:
        return f"It changes the {noun} in no replicate."
    if not row["resolved"]:
        return f"Its effect on {noun} is not resolved."
    return f"It {verbs[0] if row['mean'] > 0 else verbs[1]} {_amount(row, unit)}."


def _how_many_resolved(result: ExperimentResult) -> list[str]:
    if (count := len(result.scenarios) - 1) == 1:
        return []
    alone, among_all = (
        [f"{rows_of(result.effects, measure)[column].sum():,}" for measure in MAIN_EFFECTS]
        for column in ("resolved", "resolved_among_all")
    )
    return [
        f"Of {count:,} changed scenarios, the effect on doses is resolved in {alone[0]}, on "
        f"infections in {alone[1]} and on deaths in {alone[2]}. Allowing for so many comparisons "
        f"leaves {listed(among_all)}. The largest of many estimates tends to be too large."
    ]


def _about_nudge(result: ExperimentResult) -> list[str]:
    """A nudge that fails to come dilutes every effect of changing it."""
    dates = result.replicates.loc[result.replicates["scenario"] == REFERENCE, "hospital_nudge_date"]
    if dates.notna().all():
        return []
    came = f"only {dates.count():,}" if dates.count() else "none"
    return [
        f"The reference's hospital nudge came in {came} of {count_of(len(dates), 'replicate')}. "
        "Where it does not come, its probability changes nothing, and those replicates count in "
        "every mean and median."
    ]


def about_sensitivity(result: ExperimentResult) -> list[str]:
    """For each outcome, its spread over the ranges, and the input that it depends on most."""
    if result.sensitivity.empty:
        return []
    runs, sentences = result.sensitivity_runs, []
    is_rough = result.run.settings["samples"] < FEWEST_TO_TRUST
    independent = runs[runs["point"].isin(INDEPENDENT_POINTS)]
    for measure, rows in result.sensitivity.groupby("measure", sort=False):
        subject = label_of(measure).capitalize()
        if measure in MAIN_EFFECTS:
            subject += f", by {result.run.settings['experiment']['sensitivity']['scenario']}"
        if independent[measure].nunique() <= 1:
            sentences.append(f"{subject}: the same in every run over the uncertain settings.")
            continue
        low, high = independent[measure].quantile([0.05, 0.95])
        first, second = rows.nlargest(2, "total_order").itertuples()
        total = estimate(first.total_order, first.total_order_low, first.total_order_high, ".2f")
        alone = estimate(first.first_order, first.first_order_low, first.first_order_high, "z.2f")
        is_close = second.total_order_high >= first.total_order_low
        sentences.append(
            f"{subject}: {span(low, high, spec_for([high - low]))} in 90% of runs "
            f"over the uncertain settings. The largest total index is that of {first.setting}, "
            f"{total}, and alone it explains {alone} of the variance."
            + (" With so few samples, these indices are rough." if is_rough else "")
            + (f" Its lead over {second.setting} is not resolved." if is_close else "")
        )
    return sentences
