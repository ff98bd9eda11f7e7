"""A calibration's findings in words and tables, for the terminal and the report alike."""

import pandas as pd

from vaxdyn.core.text import count_of, day, listed
from vaxdyn.epidemic.calibrate.result import CalibrationResult
from vaxdyn.epidemic.calibrate.tables import (
    BY_RULE,
    EARLIER,
    FINAL,
    TOTAL,
    WEAKLY,
    label,
    missed_months,
    unmet,
)
from vaxdyn.report.terminal import paragraphs, text_table

# Between these shares of runs, a small change decides whether the hospital nudge comes.
KNIFE_EDGE = (0.05, 0.95)
# A total below this is shown with a decimal.
FEW = 100


def agreement_to_read(agreement: pd.DataFrame) -> pd.DataFrame:
    rows, missed = [], unmet(agreement).index
    for row in agreement.itertuples():
        level, unit = (".1%", " points") if row.statistic in (FINAL, EARLIER) else (",.0f", "%")
        level = ",.1f" if row.statistic == TOTAL and row.target < FEW else level
        has_levels = row.statistic in (TOTAL, FINAL)
        miss = f"{100 * row.miss:+z.1f} ± {max(100 * row.margin, 0.1):.1f}" if has_levels else ""
        goal = f"{100 * row.tolerance:g}{unit.removesuffix('s')}"
        verdict = f"{'OUTSIDE' if row.Index in missed else 'within'} {goal}"
        rows.append(
            {
                "check": label(row),
                "target": format(row.target, level) if has_levels else "",
                "simulated": format(row.simulated, level) if has_levels else "",
                "miss": (miss or f"{100 * row.miss:.1f}") + unit,
                "tolerance": "none" if pd.isna(row.tolerance) else verdict,
            }
        )
    return pd.DataFrame(rows, columns=["check", "target", "simulated", "miss", "tolerance"])


def verdict(result: CalibrationResult) -> str:
    checks, missed = int(result.agreement["tolerance"].count()), len(unmet(result.agreement))
    passed = f"all {checks}" if checks > 1 and not missed else f"{checks - missed} of {checks}"
    months = [
        f"{row.measure} by {row.miss:.0%}" for row in missed_months(result.agreement).itertuples()
    ]
    return (
        f"The calibrated scenario passes {passed} checks against its targets, on "
        f"{result.run.settings['replicates']:,} runs that the fit never used"
        + (f", but in the median month it misses {listed(months)}." if months else ".")
    )


def about_months(result: CalibrationResult) -> list[str]:
    measures = list(missed_months(result.agreement)["measure"])
    text = (
        f"Only the total is fitted and checked for {listed(measures)}. The model has one severity "
        "for all waves, and no delay in reporting."
    )
    return [text] if measures else []


def about_settings(result: CalibrationResult) -> list[str]:
    table, texts = result.parameters, []
    for imported in table.loc[table["set_by"] == BY_RULE, "calibrated"]:
        texts.append(
            f"Imported cases were set to {imported:g} a day per 100,000 people, so that runs "
            "outlast the troughs. That is an assumption, which --keep imported_cases drops."
        )
    if weak := int((table["set_by"] == WEAKLY).sum()):
        texts.append(
            f"The targets only weakly determine {count_of(weak, 'setting')}, so "
            "other values would fit about as well. The table of parameters says which."
        )
    return texts


def about_nudge(result: CalibrationResult) -> str:
    nudge, runs = result.run.facts["hospital_nudge"], result.run.settings["replicates"]
    if not nudge["runs"]:
        return (
            "The hospital nudge never comes: the number in hospital does not cross its threshold."
        )
    when = day(pd.Timestamp(nudge["date"]))
    text = f"The hospital nudge comes in {nudge['runs']} of {runs} runs, around {when}."
    if KNIFE_EDGE[0] < nudge["runs"] / runs < KNIFE_EDGE[1]:
        text += (
            " The peak in hospital is close to its threshold, so an intervention that lowers the "
            "peak will also switch that nudge off in some runs."
        )
    return text


def findings(result: CalibrationResult) -> list[str]:
    return [verdict(result), *about_months(result), about_nudge(result)]


def summary(result: CalibrationResult) -> str:
    facts, table = result.run.facts, agreement_to_read(result.agreement)
    heading = (
        f"{facts['name']}: fitted to {count_of(len(result.targets), 'target')} with "
        f"{facts['runs']:,} runs of {facts['agents']:,} people"
    )
    legend = "Totals are per 100,000 people after the burn-in, with 95% margins for chance."
    texts = [legend, *findings(result), *about_settings(result)]
    return "\n\n".join(
        [heading, text_table(table, right=("target", "simulated", "miss")), paragraphs(texts)]
    )
