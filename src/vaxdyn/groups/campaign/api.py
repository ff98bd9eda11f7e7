"""``groups fit``: a model's groups, fitted to each region of a campaign."""

import datetime
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.parallel import parallel_map
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed, stream
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import Campaign, Series
from vaxdyn.data.load import Data, load_campaign
from vaxdyn.data.reading import Reading
from vaxdyn.groups.campaign.bootstrap import refit
from vaxdyn.groups.campaign.result import FitResult
from vaxdyn.groups.campaign.search import Candidate, compare
from vaxdyn.groups.campaign.setting import WEEKS_PER_UNIT, Setting
from vaxdyn.groups.campaign.tables import RegionFit
from vaxdyn.groups.model import Model, ModelSource, check_limit, load_model

MOST_IMITATORS, MOST_GROUPS, MOST_BREAKS = 4, 12, 8
MOST_WEEKS = 520
FEWEST_REFITS, MOST_REFITS = 39, 10_000
"""Fewer than 39 refits cannot bound a 95% interval."""
REFITS_PER_TASK = 20

DateLike = str | datetime.date | np.datetime64


def fit(
    model: ModelSource,
    data: Data = "example",
    *,
    regions: str | Sequence[str] = (),
    breaks: Sequence[DateLike] | None = None,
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
    merged = _checked(loaded.merged())
    dates, most_breaks = _plan_breaks(merged, breaks, search_breaks)
    campaign = load_campaign(data, reading=reading)
    for note in campaign.notes:
        progress.notify(note)
    wanted, left_out = _selected(campaign, [regions] if isinstance(regions, str) else regions)
    concerns: dict[str, list[str]] = {}
    settings = []
    for series in wanted:
        if reason := _unfit(merged, series):
            left_out[series.region] = reason
        else:
            settings.append(_setting(merged, series, dates, most_breaks, fit_refusers, concerns))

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
        warnings.append(f"{count_of(bootstrap, 'refit')} cannot bound a 95% interval. Use more.")
    run = Run(
        settings={
            "model": loaded.as_settings(),
            "data": campaign.name,
            "reading": (reading or Reading()).given(),
            "regions": [series.region for series in wanted],
            "breaks": None if dates is None else [str(date) for date in dates],
            "search_breaks": most_breaks,
            "fit_refusers": fit_refusers,
            "bootstrap": bootstrap,
        },
        seed=seed,
        inputs=hashes | campaign.hashes,
        facts={
            "simulated": campaign.simulated,
            "notes": list(campaign.notes),
            "merged": [
                f"'{name}' is one group, since no curve could tell its parts apart."
                for name in merged.names
                if name not in loaded.names
            ],
        },
        warnings=warnings,
    )
    return FitResult(run=run, **_tables(fits, _refits(fits, bootstrap, seed, workers)))


def _checked(model: Model) -> Model:
    remedy = "No campaign's curve can tell more apart: merge some."
    check_limit("fit", model.imitator.sum(), "distinct imitator groups", MOST_IMITATORS, remedy)
    check_limit("fit", len(model.groups), "distinct groups", MOST_GROUPS, remedy)
    if not model.appeals.any():
        raise InputError("No group of this model ever seeks a dose. Give one a positive payoff.")
    return model


def _plan_breaks(
    model: Model, breaks: Sequence[DateLike] | None, search_breaks: int | None
) -> tuple[list[np.datetime64] | None, int | None]:
    """The given dates, and the most breaks to search for. Both are None for the model's own."""
    if breaks is not None and search_breaks is not None:
        raise InputError("Breaks cannot be both given and searched for. Drop one of the two.")
    if search_breaks is not None:
        return None, check_count("search_breaks", search_breaks, 0, MOST_BREAKS)
    if breaks is None:
        check_limit("fit", model.intervals - 1, "breaks", MOST_BREAKS, "Use fewer.")
        return None, None if model.known.breaks else model.intervals - 1
    breaks = [breaks] if isinstance(breaks, str) else breaks
    check_count("The number of breaks", len(breaks), 0, MOST_BREAKS)
    dates = []
    for given in breaks:
        try:
            dates.append(np.datetime64(datetime.datetime.fromisoformat(str(given)).date()))
        except ValueError:
            raise InputError(f"Break '{given}' is not a date. Write it like 2021-07-15.") from None
    return sorted(set(dates)), None


def _selected(campaign: Campaign, regions: Sequence[str]) -> tuple[list[Series], dict[str, str]]:
    """The regions asked for, and those among them that the data cannot serve."""
    known = [series.region for series in campaign.regions] + list(campaign.unusable)
    names = {check_choice("region", region, known) for region in regions} or set(known)
    unusable = {name: reason for name, reason in campaign.unusable.items() if name in names}
    return [series for series in campaign.regions if series.region in names], unusable


def _unfit(model: Model, series: Series) -> str:
    if series.weeks[-1] > MOST_WEEKS:
        return f"it runs for more than the limit of {MOST_WEEKS} weeks. Cut it to one campaign."
    if series.first_doses[-1] <= series.first_doses[0]:
        return "nobody is vaccinated after the first row."
    if series.first_doses[0] >= series.eligible:
        return "everyone eligible is vaccinated by the first row."
    if series.first_doses[0] == 0 and not (model.seekers & ~model.imitator).any():
        return "it starts from nobody, and imitators alone never begin. Add rationalists."
    return ""


def _setting(
    model: Model,
    series: Series,
    dates: list[np.datetime64] | None,
    most_breaks: int | None,
    fit_refusers: bool,
    concerns: dict[str, list[str]],
) -> Setting:
    """Adds the region to ``concerns``, under each warning that it earns."""
    notes = list(series.warnings)
    given = None
    if most_breaks is None:
        times = np.array(model.breaks[1:-1]) * WEEKS_PER_UNIT[model.time_unit]
        if dates is not None:
            times = np.array([(date - series.dates[0]) / np.timedelta64(7, "D") for date in dates])
        given = tuple(times[(times > 0) & (times < series.weeks[-1])].tolist())
        if outside := len(times) - len(given):
            notes.append(f"Breaks outside the dates are ignored ({outside} of {len(times)}).")
        needed = 2 * int(model.imitator.sum()) + 2
        rows = np.diff(np.searchsorted(series.weeks, [0, *given, np.inf]))
        if given and rows.min() < needed:
            notes.append(
                f"Interval {rows.argmin() + 1} has {count_of(int(rows.min()), 'row')}, and the "
                f"model's groups need {needed}. Move the breaks, or use --search-breaks."
            )
    refusers = None if fit_refusers else series.refusers
    if refusers is not None and series.coverage[-1] >= 1 - refusers:
        notes.append("Coverage passes what the share of refusers allows, so that share is fitted.")
        refusers = None
    for note in notes:
        concerns.setdefault(note, []).append(series.region)
    return Setting(model, series, given, dates is None and most_breaks is None, refusers)


def _refits(
    fits: list[RegionFit], count: int, seed: int, workers: int | None
) -> list[list[Candidate]]:
    batches = [range(count)[i : i + REFITS_PER_TASK] for i in range(0, count, REFITS_PER_TASK)]
    done = parallel_map(
        lambda task: [refit(task[1].search, task[1].chosen, seed, i) for i in task[0]],
        list(product(batches, fits)),
        workers=workers,
        label="Bootstrap",
    )
    return [
        [each for batch in done[place :: len(fits)] for each in batch] for place in range(len(fits))
    ]


def _tables(fits: list[RegionFit], refits: list[list[Candidate]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for each, copies in zip(fits, refits, strict=True):
        for name, table in each.tables(copies).items():
            table.insert(0, "region", each.search.setting.series.region)
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
