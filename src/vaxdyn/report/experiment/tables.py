"""The thesis's tables 2 to 4, with the mean paired differences beside its medians."""

import numpy as np
import pandas as pd

from vaxdyn.epidemic.experiment import display, paired, wording
from vaxdyn.epidemic.experiment.design import REFERENCE
from vaxdyn.epidemic.experiment.display import rows_of
from vaxdyn.epidemic.experiment.result import ExperimentResult
from vaxdyn.report.page import Picker, Table

_MEDIANS = "Medians, with the central 50% of replicates in brackets"
_PAIRED = "Each difference is from the reference in the same replicate."
_RATIOS = {"_percent": "percent averted", "_per_extra_dose": "averted per extra dose"}


def doses(result: ExperimentResult) -> Table:
    columns = {"doses": _medians(result, "doses"), "extra doses": _medians(result, wording.DOSES)}
    return _beside_means(result, columns, wording.DOSES, f"{_MEDIANS}, then the mean. {_PAIRED}")


def harm(result: ExperimentResult, noun: str) -> Picker:
    """``noun`` is 'infections' or 'deaths'."""
    averted, rate = f"{noun}_averted", f"{noun}_averted_per_100k_py"
    medians = {
        noun: _medians(result, f"{noun}_per_100k_py"),
        "averted": _medians(result, rate),
        **{heading: _medians(result, averted + ending) for ending, heading in _RATIOS.items()},
    }
    caption = (
        f"{_MEDIANS}, then the mean averted. {noun.capitalize()} and those averted are "
        f"{wording.RATE}. {_PAIRED} The median per extra dose leaves out replicates with none."
    )
    options = {
        "Medians, as in the thesis": [_beside_means(result, medians, rate, caption)],
        "Means of counts and ratios": [means(result, noun)],
    }
    return Picker("Show", options)


def means(result: ExperimentResult, noun: str) -> Table:
    headings = {"": f"{noun} averted"} | _RATIOS
    columns = {
        heading: display.means(rows_of(result.effects, f"{noun}_averted{ending}"))
        for ending, heading in headings.items()
    }
    cut = "variance cut by pairing"
    columns[cut] = rows_of(result.effects, f"{noun}_averted")["variance_cut"]
    caption = (
        "Means with 95% intervals. A ratio is that of two means, and has no interval where its "
        f"divisor may be zero. {wording.MARK_NOTE}"
    )
    return Table(pd.DataFrame(columns).reset_index(), caption, {cut: ",.0f"})


def coverage(result: ExperimentResult) -> Picker:
    """Adults come first, as in the thesis."""
    reference, count = wording.reference_of(result), result.run.settings["replicates"]
    caption = (
        f"Percent of the age group with each dose on the last day. {_MEDIANS}. A change is the "
        f"mean paired difference in points, with its 95% interval. {wording.MARK_NOTE}"
    )
    groups = dict(iter(result.coverage.groupby("ages", sort=False)))
    options = {}
    for ages in sorted(groups, key=lambda ages: not reference.has_adults(ages)):
        medians, changes = {}, {}
        for dose, rows in groups[ages].groupby("dose"):
            if dose == 1 or rows["high_95"].max() > 0:
                rows = _in_percent(rows.set_index("scenario"))
                medians[f"dose {dose}"] = display.medians(rows, count, ".1f")
                changes[f"change in dose {dose}"] = display.means(rows, "z.2f")
        table = pd.DataFrame(medians | changes).reindex(groups[ages]["scenario"].unique())
        table.loc[table.index == REFERENCE, list(changes)] = None
        options[ages] = [Table(table.rename_axis("scenario").reset_index(), caption)]
    return Picker("Ages", options)


def _in_percent(rows: pd.DataFrame) -> pd.DataFrame:
    """Coverage rows under the names of an effect's columns."""
    names = {"coverage": "median", "low_50": "low_50", "high_50": "high_50", "change": "mean"}
    names |= {"change_low": "mean_low", "change_high": "mean_high"}
    is_same = (rows["change_low"] == 0) & (rows["change_high"] == 0)
    verdict = np.select(
        [rows["resolved"], is_same], [paired.RESOLVED, paired.IDENTICAL], paired.NOT_RESOLVED
    )
    return (100 * rows[list(names)]).rename(columns=names).assign(verdict=verdict)


def _medians(result: ExperimentResult, measure: str) -> pd.Series:
    table = result.totals if measure in wording.TOTAL_OF.values() else result.effects
    return display.medians(rows_of(table, measure), result.run.settings["replicates"])


def _beside_means(
    result: ExperimentResult, medians: dict[str, pd.Series], effect: str, caption: str
) -> Table:
    rows = rows_of(result.effects, effect)
    style = display.style_for(rows["mean"])
    ends = zip(rows["mean_low"], rows["mean_high"], strict=True)
    spans = pd.Series([display.span(low, high, style) for low, high in ends], rows.index, dtype=str)
    columns = medians | {"mean": rows["mean"], "95% interval": spans, "verdict": rows["verdict"]}
    table = pd.DataFrame(columns).reindex(result.scenarios["scenario"])
    return Table(table.reset_index(), caption, {"mean": style})
