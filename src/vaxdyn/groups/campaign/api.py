"""``groups fit``: a model's groups, fitted to each region of a campaign."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_count
from vaxdyn.core.parallel import parallel_map
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed, stream
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.choosing import Names, chosen_campaign
from vaxdyn.data.load import Data
from vaxdyn.data.reading import Reading
from vaxdyn.groups.campaign.bootstrap import Bootstrap
from vaxdyn.groups.campaign.plan import DateLike, checked, plan_breaks, setting_for, why_unfit
from vaxdyn.groups.campaign.result import FitResult
from vaxdyn.groups.campaign.search import Candidate, compare
from vaxdyn.groups.campaign.setting import Setting
from vaxdyn.groups.campaign.tables import RegionFit
from vaxdyn.groups.model import ModelSource, load_model
from vaxdyn.groups.replicates import replicated

FEWEST_REFITS, MOST_REFITS = 39, 10_000
"""Fewer than 39 refits cannot bound a 95% interval."""


def fit(
    model: ModelSource,
    data: Data = "example",
    *,
    regions: Names = None,
    breaks: DateLike | Sequence[DateLike] | None = None,
    search_breaks: int | None = None,
    fit_refusers: bool = False,
    bootstrap: int = 200,
    seed: int = 0,
    workers: int | None = None,
    reading: Reading | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> FitResult:
    """Fit the model's kinds of groups to a campaign, and keep as many as the data support.

    The breaks are the dates in ``breaks``; or up to ``search_breaks`` are searched for; or else
    they are the model's, or searched for if it does not know them. ``fit_refusers`` ignores the
    table's share of refusers. ``bootstrap`` counts the refits behind the intervals (0: none).
    """
    seed, bootstrap = check_seed(seed), check_count("bootstrap", bootstrap, 0, MOST_REFITS)
    loaded, hashes = load_model(model, overrides)
    merged = checked(loaded.merged())
    dates, most_breaks = plan_breaks(merged, breaks, search_breaks)
    campaign = chosen_campaign(data, reading, regions)
    notes = list(campaign.notes)
    if dates is None and most_breaks is None and merged.intervals > 1 and not merged.time_unit:
        notes.append("The model has no time_unit, so its breaks are read as weeks.")
        progress.notify(f"Note: {notes[-1]}")
    left_out = dict(campaign.unusable)
    concerns: dict[str, list[str]] = {}
    settings = []
    for series in campaign.regions:
        if reason := why_unfit(merged, series):
            left_out[series.region] = reason
            continue
        setting, earned = setting_for(merged, series, dates, most_breaks, fit_refusers)
        settings.append(setting)
        for text in earned:
            concerns.setdefault(text, []).append(series.region)

    def search(setting: Setting) -> RegionFit:
        random = stream(seed, "starts", setting.series.region)
        return RegionFit(*compare(setting, most_breaks or 0, random))

    fits = parallel_map(search, settings, workers=workers, label="Comparing numbers of groups")
    for each in fits:
        if not each.candidates:
            rows = count_of(len(each.search.setting.weeks), "row")
            left_out[each.search.setting.series.region] = f"{rows} are too few for any fit."
    fits = [each for each in fits if each.candidates]
    if not fits:
        region, reason = next(iter(left_out.items()))
        raise InputError(f"{campaign.name}: no region can be fitted. Region {region}: {reason}")
    warnings = [f"{listed(names, most=len(names))}: {text}" for text, names in concerns.items()]
    warnings += [f"{region} is left out: {reason}" for region, reason in left_out.items()]
    if 0 < bootstrap < FEWEST_REFITS:
        warnings.append(
            f"{count_of(bootstrap, 'refit')} cannot bound a 95% interval. "
            f"Use {FEWEST_REFITS} or more."
        )
    run = Run(
        settings={
            "model": loaded.as_settings(),
            "data": campaign.name,
            "reading": (reading or Reading()).given(),
            "regions": [series.region for series in campaign.regions],
            "breaks": None if dates is None else [str(date) for date in dates],
            "search_breaks": most_breaks,
            "fit_refusers": fit_refusers,
            "bootstrap": bootstrap,
        },
        seed=seed,
        inputs=hashes | campaign.hashes,
        facts={
            "simulated": campaign.simulated,
            "notes": notes,
            "merged": [
                f"'{name}' is one group, since no curve could tell its parts apart."
                for name in merged.names
                if name not in loaded.names
            ],
        },
        warnings=warnings,
    )
    refitters = [Bootstrap(each.search, each.chosen, seed).refit for each in fits]
    refits = replicated(refitters, bootstrap, workers=workers, label="Bootstrap")
    return FitResult(run=run, **_tables(fits, refits))


def _tables(fits: list[RegionFit], refits: list[list[Candidate]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for each, copies in zip(fits, refits, strict=True):
        for name, table in each.tables(copies).items():
            table.insert(0, "region", each.search.setting.series.region)
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
