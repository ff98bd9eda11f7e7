"""The findings of ``groups fit``, in words."""

from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.groups.fitting.choice import FEWEST_REFITS, RIVAL_MARGIN
from vaxdyn.groups.fitting.result import FitResult
from vaxdyn.groups.fitting.tables import FROM_TABLE, POOR
from vaxdyn.groups.theory.fisher import Practical
from vaxdyn.report.groups.wording import describe_unused
from vaxdyn.report.terminal import paragraphs, text_table

SHARE_FORMATS = dict.fromkeys(
    ["rationalists", "rationalists_low", "rationalists_high", "imitators", "refusers"], ".1%"
) | {"already_vaccinated": ".1%"}


def findings(result: FitResult) -> list[str]:
    found = [_choice(result), _certainty(result), *result.run.facts["merged"]]
    if (result.estimates["note"] == FROM_TABLE).any():
        found.append("Where the table gives the share of refusers, it is taken, not estimated.")
    return found + describe_unused(result.run)


def _choice(result: FitResult) -> str:
    regions, comparison = result.regions, result.comparison

    def where(count: int) -> str:
        return f" in {count_of(count, 'region')}" if len(regions) > 1 else ""

    counts = regions["imitator_groups"].value_counts().sort_index()
    kept = [count_of(groups, "imitator group") + where(count) for groups, count in counts.items()]
    tried = int(comparison["imitator_groups"].max())
    text = (
        f"The data favour {listed(kept)}, of up to {tried} tried."
        if comparison["imitator_groups"].min() < tried
        else f"Only fits with {count_of(tried, 'imitator group')} were tried."
    )
    rivals = comparison[comparison["bic_above_best"] <= RIVAL_MARGIN].groupby("region")
    if undecided := int((rivals["imitator_groups"].nunique() > 1).sum()):
        text += f" They cannot rule out another number{where(undecided)}."
    if poor := int(regions["notes"].str.contains(POOR).sum()):
        text += f" {POOR}{where(poor)}."
    return text


def _certainty(result: FitResult) -> str:
    if not (refits := result.run.settings["bootstrap"]):
        return "There are no intervals, so nothing here says how sure an estimate is."
    if refits < FEWEST_REFITS:
        return "There are too few refits for the intervals to say how sure an estimate is."
    verdicts = result.estimates["practical"].value_counts()
    well, roughly, loose = (verdicts.get(verdict, 0) for verdict in Practical)
    return (
        f"If the model's form is right, the data determine {count_of(well, 'estimate')} well, "
        f"{roughly:,} roughly and {loose:,} poorly or not at all, by their 95% intervals."
    )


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
