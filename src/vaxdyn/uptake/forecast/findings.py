"""The answers of a forecast and of a backtest, in sentences."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vaxdyn.core.result import Run
from vaxdyn.core.text import count_of, day, listed
from vaxdyn.data.campaign import ONLY_REGION
from vaxdyn.uptake.forecast.cautions import TESTED_WEEKS
from vaxdyn.uptake.forecast.scoring import MODEL, REFERENCE
from vaxdyn.uptake.forecast.target import Status

VAGUE_SPLIT = 0.15
LEAST_EFFECT = 5e-5
FAIR_HOLD = (0.85, 0.95)
FEWEST_TO_JUDGE_WIDTH = 30


def forecast_findings(
    overall: pd.DataFrame, regions: pd.DataFrame, targets: pd.DataFrame, run: Run
) -> list[str]:
    now, end = overall[overall.horizon == 0].iloc[-1], overall.iloc[-1]
    names = run.facts["overall_regions"]
    where = _where(names, len(regions))
    vague = end.rationalists_high - end.rationalists_low > VAGUE_SPLIT
    sentences = [
        f"Coverage{where} is forecast to go from {now.coverage:.1%} to {end.coverage:.1%} by "
        f"{day(end.date)} (90% interval {end.low:.1%} to {end.high:.1%}).",
        f"Rationalists make up {100 * end.rationalists:.0f} points of the forecast, and imitators "
        f"{100 * end.imitators:.0f}. Fits that are about as good give rationalists "
        f"{100 * end.rationalists_low:.0f} to {100 * end.rationalists_high:.0f}"
        + (", so the data say little about this split." if vague else "."),
    ]
    if run.settings["deliveries"] is not None or run.settings["benefit_change"]:
        sentences.insert(1, _effect(end, regions[regions.region.isin(names)], run))
    if found := run.facts["overall_target"]:
        sentences.append(target_sentence(found, now.date, run))
        if len(targets) > 1:
            counts = targets.status.value_counts()
            parts = [f"{status} in {counts[status]:,}" for status in Status if status in counts]
            sentences.append(f"It is {listed(parts)} of the {len(targets):,} regions.")
    if run.warnings:
        sentences.insert(1, f"Read the {'warning' if len(run.warnings) == 1 else 'warnings'} too.")
    return sentences


def _where(names: list[str], regions: int) -> str:
    if len(names) == 1:
        return "" if names == [ONLY_REGION] else f" in {names[0]}"
    which = "together" if len(names) == regions else "that end on the same date"
    return f" in the {len(names):,} regions {which}"


def _effect(end: pd.Series, regions: pd.DataFrame, run: Run) -> str:
    """What the user's future changes, and why not if it changes nothing."""
    change = end.coverage - end.unchanged
    if abs(change) >= LEAST_EFFECT:
        return (
            f"That is {100 * abs(change):.2f} points {'more' if change > 0 else 'less'} than the "
            f"{end.unchanged:.1%} forecast if nothing changed."
        )
    text = "That is the same as if nothing changed."
    if run.settings["deliveries"] is not None:
        stock = regions.stock.sum()
        in_stock = f": {stock:,.0f} are in stock" if stock else ""
        doses = end.coverage * regions.eligible.sum() - regions.last_coverage @ regions.eligible
        if not stock or stock > doses:
            return f"{text} Demand sets the pace, and not doses{in_stock}."
    return text


def target_sentence(found: Mapping[str, Any], last_date: pd.Timestamp, run: Run) -> str:
    date, earliest, latest = (pd.Timestamp(found[name]) for name in ("date", "earliest", "latest"))
    subject = f"The target of {100 * run.settings['target']:.4g}%"
    searched = count_of(run.facts["target_weeks"], "week")
    if found["status"] == Status.REACHED:
        return f"{subject} had been reached by {day(date)}."
    if found["status"] == Status.OUT_OF_REACH:
        return f"{subject} will not be reached unless refusers change their minds."
    if found["status"] == Status.UNLIKELY:
        text = f"{subject} is not expected within {searched}, even at the top of the 90% interval."
    elif found["status"] == Status.POSSIBLE:
        text = (
            f"{subject} is not expected within {searched}, though the top of the 90% interval "
            f"reaches it on {day(earliest)}."
        )
    else:
        end = f"over {searched} ahead" if pd.isna(latest) else day(latest)
        text = f"{subject} is expected on {day(date)} (90% interval {day(earliest)} to {end})."
    if pd.isna(date) or date > last_date + pd.Timedelta(weeks=TESTED_WEEKS):
        text += f" Beyond {TESTED_WEEKS} weeks, take this as a rough guide."
    return text


def backtest_findings(scores: pd.DataFrame, by_origin: pd.DataFrame, run: Run) -> list[str]:
    sentences = [_at_horizon(part.set_index("method")) for _, part in scores.groupby("horizon")]
    errors = by_origin.pivot(index=["origin", "horizon"], columns="method", values="mae")
    wins = int((errors[MODEL] < errors[REFERENCE]).sum())
    sentences.append(
        f"The forecast beat last week repeated at {wins:,} of {len(errors):,} pairs of origin and "
        "horizon."
    )
    if by_origin.forecasts.max() > 1:
        sentences[-1] += (
            f" Regions tend to err together, so the {count_of(run.facts['origins'], 'origin')} "
            "say more about the weight of this evidence than the number of forecasts does."
        )
    return sentences


def _at_horizon(scores: pd.DataFrame) -> str:
    own, others = scores.loc[MODEL], scores.drop(MODEL)
    gap = own.relative_mae - 1
    against = (
        ""
        if pd.isna(gap)
        else f", {abs(gap):.0%} {'less' if gap < 0 else 'more'} than last week repeated"
    )
    best = others.mae.idxmin()
    rank = (
        "It beats all three simple rules"
        if own.mae < others.mae[best]
        else f"The rule '{best}' does as well or better, with {100 * others.mae[best]:.2f}"
    )
    width = ""
    if own.forecasts < FEWEST_TO_JUDGE_WIDTH:
        width = f", but {int(own.forecasts)} cannot show whether its width is right"
    elif not FAIR_HOLD[0] <= own.held_90 <= FAIR_HOLD[1]:
        width = f", so it was too {'narrow' if own.held_90 < FAIR_HOLD[0] else 'wide'}"
    return (
        f"At {count_of(int(own.horizon), 'week')} the forecast is off by {100 * own.mae:.2f} "
        f"points on average{against}. {rank}. Its 90% interval held {own.held_90:.0%} of "
        f"outcomes{width}."
    )
