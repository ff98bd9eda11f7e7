"""Regions' fits and draws, as the tidy tables of a result."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.stats.intervals import percentile_interval
from vaxdyn.uptake.fit import levers
from vaxdyn.uptake.fit.by_type import TYPES, overtaking_row, shares, unvaccinated
from vaxdyn.uptake.fit.intervals.joint import with_interval
from vaxdyn.uptake.fit.region import RegionFit
from vaxdyn.uptake.fit.warnings.regions import r_squared
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.kernel.step import policy_benefit
from vaxdyn.uptake.model.parameters import NAMES
from vaxdyn.uptake.model.problem import Steps
from vaxdyn.uptake.regions import DAY, Columns, stacked

UNVACCINATED = [f"unvaccinated_{kind}" for kind in TYPES]
OVERTAKING = ["imitators_overtake", "imitators_overtake_low", "imitators_overtake_high"]
NOT_FITTED = "Not fitted: "


def fit_tables(
    fits: Sequence[RegionFit],
    draws: Sequence[Floats],
    warnings: Mapping[str, Sequence[str]],
    failures: Mapping[str, str],
    strengths: Mapping[str, float],
) -> dict[str, pd.DataFrame]:
    rows, left, gains = [], [], []
    for fit, drawn in zip(fits, draws, strict=True):
        points = np.vstack([fit.best, drawn])
        row, people = _estimate(fit, points, warnings[fit.series.region])
        gains.append(levers.lever_gains(fit, points, people, strengths))
        rows.append(row)
        left.append(people)
    rows += [{"region": name, "warnings": NOT_FITTED + why} for name, why in failures.items()]
    estimates = pd.DataFrame(rows).sort_values("region", ignore_index=True)
    return {
        "estimates": estimates.astype(dict.fromkeys(OVERTAKING, DAY)),
        "overall": _overall(fits, draws, left),
        "parameters": stacked(map(_parameters, fits, draws)),
        "fitted": stacked(map(_curves, fits)),
        "profile": stacked(map(_profile, fits)),
        "refits": stacked(_refits(fits, draws)),
        "levers": stacked(
            {"region": fit.series.region} | _levers([fit], [own], strengths)
            for fit, own in zip(fits, gains, strict=True)
        ),
        "overall_levers": stacked([_levers(fits, gains, strengths)]),
    }


def _estimate(fit: RegionFit, points: Floats, warnings: Sequence[str]) -> tuple[Columns, Floats]:
    """A region's row, and its unvaccinated by point. The first point is the estimate."""
    series = fit.series
    vaccinated = fit.problem.coverage_by_type(points, Steps.POLISH)
    people = unvaccinated(fit, points, *vaccinated)
    overtaking = overtaking_row(*vaccinated)
    dates = [
        series.dates[int(row)] if np.isfinite(row) else np.datetime64("NaT", "D")
        for row in [overtaking[0], *percentile_interval(overtaking[1:])]
    ]
    low, high = percentile_interval(points[1:, at.RATIONALISTS])
    row = {
        "region": series.region,
        **dict(zip(TYPES, shares(points)[0], strict=True)),
        "rationalists_low": low,
        "rationalists_high": high,
        "kappa": fit.best[at.KAPPA],
        "rss": fit.loss * series.eligible**2,
        "warnings": " ".join(warnings),
        "r_squared": r_squared(fit),
        "eligible": series.eligible,
        "population": series.population,
        "concern_exponent": series.concern_exponent,
        "coverage": series.latest_coverage,
        **dict(zip(UNVACCINATED, people[0].round(), strict=True)),
        **dict(zip(OVERTAKING, dates, strict=True)),
        "fitted_coverage": np.cumsum(fit.doses)[-1],
    }
    return row, people


def _overall(
    fits: Sequence[RegionFit], draws: Sequence[Floats], left: list[Floats]
) -> pd.DataFrame:
    eligible = [fit.series.eligible for fit in fits]
    by_region = [
        shares(np.vstack([fit.best, points])) for fit, points in zip(fits, draws, strict=True)
    ]
    values = np.hstack(
        [np.average(by_region, axis=0, weights=eligible), np.sum(left, axis=0).round()]
    )
    estimate, low, high = with_interval(values)
    return pd.DataFrame(
        {"quantity": [*TYPES, *UNVACCINATED], "estimate": estimate, "low": low, "high": high}
    )


def _levers(
    fits: Sequence[RegionFit], gains: Sequence[Floats], strengths: Mapping[str, float]
) -> Columns:
    """Of these regions together. Leads are taken within each draw, so shared doubt cancels."""
    eligible = [fit.series.eligible for fit in fits]
    mean = np.average(gains, axis=0, weights=eligible)
    has_supply = any(fit.series.supply is not None for fit in fits)
    known = np.array([has_supply or lever != levers.SUPPLY for lever in levers.LEVERS])
    own = mean[:, 1:][:, known]
    second, first = np.sort(own, axis=1)[:, -2:, None].transpose(1, 0, 2)
    gain, low, high = with_interval(own)
    lead, lead_low, lead_high = with_interval(own - np.where(own == first, second, first))
    return {
        "lever": np.array(levers.LEVERS, object)[known],
        "strength": np.array([strengths[lever] for lever in levers.LEVERS])[known],
        "weeks": levers.WEEKS,
        "gain": gain,
        "gain_low": low,
        "gain_high": high,
        "doses": np.round(gain * sum(eligible)),
        "lead": lead,
        "lead_low": lead_low,
        "lead_high": lead_high,
        "baseline": mean[0, 0],
    }


def _parameters(fit: RegionFit, draws: Floats) -> Columns:
    bounds = fit.problem.bounds
    low, high = percentile_interval(draws)
    return {
        "region": fit.series.region,
        "parameter": np.array(NAMES, object),
        "estimate": fit.best,
        "low": low,
        "high": high,
        "fitted": bounds.high > bounds.low,
        "lower_bound": bounds.low,
        "upper_bound": bounds.high,
        "on_bound": bounds.holding(fit.best),
    }


def _curves(fit: RegionFit) -> Columns:
    series = fit.series
    rationalists, imitators = (kind[0] for kind in fit.problem.coverage_by_type(fit.best))
    supply = np.full(len(series.dates), np.nan) if series.supply is None else series.supply
    return {
        "region": series.region,
        "date": series.dates,
        "observed": np.diff(series.first_doses, prepend=0),
        "fitted": fit.doses * series.eligible,
        "rationalists": np.diff(rationalists, prepend=0) * series.eligible,
        "imitators": np.diff(imitators, prepend=0) * series.eligible,
        "deliveries": np.diff(supply, prepend=0),
        "payoff": _payoff(fit),
        "observed_coverage": series.coverage,
        "fitted_coverage": np.cumsum(fit.doses),
    }


def _payoff(fit: RegionFit) -> Floats:
    """The payoff of vaccination as each row's week begins."""
    timeline, point = fit.problem.timeline, fit.best
    weeks = timeline.edges[timeline.rows]
    stretch = np.minimum(timeline.rows, len(timeline.supply) - 1)
    benefit = np.full(len(weeks), point[at.BENEFIT])
    if timeline.policy_week is not None:
        start, peak, rise, fall = point[
            [at.BENEFIT, at.POLICY_PEAK, at.POLICY_RISE, at.POLICY_FALL]
        ]
        since = weeks - max(timeline.policy_week, 0)
        benefit[:] = [policy_benefit(start, peak, rise, fall, week) for week in since]
    risk = point[at.CASE_WEIGHT] * timeline.cases + point[at.DEATH_WEIGHT] * timeline.deaths
    return benefit - point[at.CONCERN] * timeline.concern_decay(weeks) + risk[stretch]


def _profile(fit: RegionFit) -> Columns:
    rss = fit.profile.losses * fit.series.eligible**2
    return {"region": fit.series.region, "rationalists": fit.profile.shares, "rss": rss}


def _refits(fits: Sequence[RegionFit], draws: Sequence[Floats]) -> list[Columns]:
    free = sorted({at.RATIONALISTS}.union(*(fit.problem.bounds.free for fit in fits)))
    return [
        {"region": fit.series.region, "refit": np.arange(1, len(points) + 1)}
        | {NAMES[index]: points[:, index] for index in free}
        for fit, points in zip(fits, draws, strict=True)
    ]
