"""The findings of ``groups fit``, in words."""

from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.groups.fitting.result import FitResult
from vaxdyn.groups.theory.fisher import Practical
from vaxdyn.report.terminal import paragraphs, text_table

SHARE_FORMATS = dict.fromkeys(
    ["rationalists", "rationalists_low", "rationalists_high", "imitators", "refusers"], ".1%"
) | {"already_vaccinated": ".1%"}


def findings(result: FitResult) -> list[str]:
    counts = result.regions["imitator_groups"].value_counts().sort_index()
    tried = int(result.comparison["imitator_groups"].max())
    support = [
        count_of(groups, "imitator group")
        + (f" in {count_of(regions, 'region')}" if len(result.regions) > 1 else "")
        for groups, regions in counts.items()
    ]
    choice = (
        f"The data support {listed(support)}, of up to {tried} tried."
        if result.comparison["imitator_groups"].min() < tried
        else f"Only fits with {count_of(tried, 'imitator group')} were tried."
    )
    verdicts = result.estimates["practical"].value_counts()
    well, roughly, loose = (verdicts.get(verdict, 0) for verdict in Practical)
    certainty = (
        f"By their 95% intervals, the data determine {count_of(well, 'estimate')} well, "
        f"{roughly:,} roughly and {loose:,} poorly or not at all."
        if result.run.settings["bootstrap"]
        else "There are no intervals, so nothing here says how sure an estimate is."
    )
    return [choice, certainty, *result.run.facts["merged"]]


def summary(result: FitResult) -> str:
    parts = [paragraphs([SIMULATED] * result.run.facts["simulated"] + findings(result))]
    overview = result.regions.drop(columns=["notes", "already_vaccinated"])
    parts.append(text_table(overview, SHARE_FORMATS))
    if len(result.regions) == 1:
        parts.append(text_table(result.estimates.drop(columns="region")))
    notes: dict[str, list[str]] = {}
    for region, text in zip(result.regions["region"], result.regions["notes"], strict=True):
        notes.setdefault(text, []).append(region)
    said = [f"{listed(regions)}: {text}" for text, regions in notes.items() if text]
    return "\n\n".join([*parts, paragraphs(said)]).rstrip()
