"""``vaxdyn.backtest``."""

from collections.abc import Sequence

import numpy as np

from vaxdyn.core.errors import InputError, check_count
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.core.text import count_of
from vaxdyn.data.campaign import Campaign
from vaxdyn.data.choosing import Names, as_names, chosen_campaign
from vaxdyn.data.load import EXAMPLE, Data, load_records
from vaxdyn.data.reading import Reading
from vaxdyn.uptake.forecast.cautions import by_cause
from vaxdyn.uptake.forecast.ensemble import FEWEST_ROWS
from vaxdyn.uptake.forecast.method import Method
from vaxdyn.uptake.forecast.recent import WEEK, row_weeks
from vaxdyn.uptake.forecast.replay import Replay
from vaxdyn.uptake.forecast.result import BacktestResult
from vaxdyn.uptake.forecast.scoring import MODEL, summarised
from vaxdyn.uptake.forecast.settings import MOST_WEEKS

USUAL_FIRST_WEEK = 14
LATEST_WEEK = 10_000
MOST_FORECASTS = 200_000
FEW_ORIGINS = 5


def backtest(
    data: Data = EXAMPLE,
    *,
    horizons: int | Sequence[int] = (4, 8),
    first_week: int | None = None,
    every: int = 4,
    regions: Names = None,
    reading: Reading | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> BacktestResult:
    """Forecast again from past dates, and score the forecasts beside three simple rules.

    Args:
        data: A campaign table as a file or DataFrame, a recipe, ``"example"`` or ``"us-2021"``.
        horizons: The weeks ahead at which to score.
        first_week: The first cut comes after this week, where the first row is week 1. By
            default 14, or earlier if the campaign is too short for that.
        every: Weeks between cuts. They go on while the longest horizon can be scored.
        regions: Use only these.
        reading: Column mappings, constants, and how to read an ambiguous file.
        seed: The same seed gives the same numbers, whatever the number of workers.
        workers: Threads. By default, one for each core.
    """
    seed, every = check_seed(seed), check_count("every", every, 1, MOST_WEEKS)
    ahead = _checked_horizons(horizons)
    if first_week is not None:
        first_week = check_count("first_week", first_week, FEWEST_ROWS, LATEST_WEEK)
    records = load_records(data, reading=reading)
    regions = as_names(regions)
    whole = chosen_campaign(records.campaign(), None, regions)
    if not whole.regions:
        region, why = next(iter(whole.unusable.items()))
        raise InputError(f"{whole.name}: '{region}' cannot be used: {why}")
    start = min(series.dates[0] for series in whole.regions)
    weeks = _cut_weeks(whole, start, first_week, every, ahead[-1])
    if (count := len(weeks) * len(whole.regions) * len(ahead)) > MOST_FORECASTS:
        raise InputError(
            f"{whole.name}: {count:,} forecasts pass the limit of {MOST_FORECASTS:,}. "
            "Raise --every, or use --region or fewer horizons."
        )

    forecasts, failures = Replay(
        records=records,
        whole=whole,
        regions={*(s.region for s in whole.regions), *whole.unusable} if regions else None,
        horizons=np.array(ahead),
        method=Method(),
        seed=seed,
        workers=workers,
    ).run([start + (week - 1) * WEEK for week in weeks])
    if forecasts.empty:
        why = next(iter(failures.values()), "no row lies near a horizon. Change --horizon.")
        raise InputError(f"{whole.name}: no forecast can be scored: {why}")

    left_out = {name: [f"Left out at some origins: {why}"] for name, why in failures.items()}
    left_out |= {name: [f"Left out: {why}"] for name, why in whole.unusable.items()}
    warnings = by_cause({series.region: series.warnings for series in whole.regions})
    warnings += by_cause(left_out)
    if unscored := sorted(set(ahead) - set(forecasts.horizon)):
        warnings.append(f"No row lies near the horizon of {count_of(unscored[0], 'week')}.")
    origins = int(forecasts[forecasts.method == MODEL].groupby("region").origin.nunique().max())
    if origins < FEW_ORIGINS:
        warnings.append(
            f"The scores rest on {count_of(origins, 'origin')}, too few to rank the methods."
        )
    run = Run(
        settings={
            "data": whole.name,
            "horizons": ahead,
            "first_week": weeks[0],
            "every": every,
            "reading": reading.given() if reading else {},
        },
        seed=seed,
        inputs=whole.hashes,
        facts={"simulated": whole.simulated, "notes": list(whole.notes), "origins": origins},
        warnings=warnings,
    )
    forecasts = forecasts.astype({"origin": "datetime64[s]", "date": "datetime64[s]"})
    return BacktestResult(
        run=run,
        scores=summarised(forecasts, []),
        by_origin=summarised(forecasts, ["origin"]),
        by_region=summarised(forecasts, ["region"]),
        forecasts=forecasts,
    )


def _checked_horizons(horizons: int | Sequence[int]) -> list[int]:
    given = list(horizons) if np.iterable(horizons) else [horizons]
    if not given:
        raise InputError("horizons is empty. Give the weeks ahead to score, such as (4, 8).")
    return sorted({check_count("horizon", weeks, 1, MOST_WEEKS) for weeks in given})


def _cut_weeks(
    campaign: Campaign, start: np.datetime64, first: int | None, every: int, horizon: int
) -> range:
    length = int((max(series.dates[-1] for series in campaign.regions) - start) // WEEK) + 1
    last = length - horizon
    if first is None:
        spacing = min(row_weeks(series) for series in campaign.regions)
        earliest = int(np.ceil((FEWEST_ROWS - 1) * spacing)) + 1
        first = max(min(USUAL_FIRST_WEEK, last), earliest)
    if first > last:
        raise InputError(
            f"{campaign.name}: has {count_of(length, 'week')}, and a cut after week {first} with a "
            f"horizon of {horizon} needs {first + horizon}. Lower --horizon or --first-week, or "
            "add rows."
        )
    return range(first, last + 1, every)
