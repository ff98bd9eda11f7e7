"""The final check of a calibration, as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.epidemic.calibrate.sample import DAILY, Sample
from vaxdyn.epidemic.calibrate.search import IMPORTED, Search
from vaxdyn.epidemic.calibrate.targets import Targets
from vaxdyn.epidemic.engine.outcome import coverage_name
from vaxdyn.epidemic.population.people import PER_100K
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.stats.intervals import margin_of_mean, quantiles

RATE, SHARE = "per 100,000 people", "share"
TOTAL, TYPICAL_MONTH, BURN_IN, FINAL = "total", "median month", "median burn-in month", "final"
EARLIER = "worst earlier date"
TOTAL_TOLERANCES = {"infections": 0.05, "admissions": 0.10, "deaths": 0.10}
MONTH_TOLERANCE, COVERAGE_TOLERANCE = 0.15, 0.01
# Targets that leave more than this part of a setting's prior spread have barely informed it.
MOST_SPREAD_LEFT = 0.7
BY_TARGETS, WITH_OTHER_BANDS = "targets", "targets, in step with other ages"
AT_BOUND = "a bound"
WEAKLY, BY_RULE = "targets, but weakly", "a tenth of the quietest month"


def ages_and_dose(measure: str) -> tuple[str, int]:
    _, ages, _, dose = measure.split("_")
    return ages, int(dose)


def label(row: Any) -> str:
    if row.statistic == FINAL:
        return "Ages {}, dose {}".format(*ages_and_dose(row.measure))
    return f"{row.measure.capitalize()}, {row.statistic}"


def unmet(agreement: pd.DataFrame) -> pd.DataFrame:
    """A miss that could not be measured counts as one."""
    judged = agreement.dropna(subset="tolerance")
    return judged[~(judged["miss"].abs() <= judged["tolerance"])]


def missed_months(agreement: pd.DataFrame) -> pd.DataFrame:
    """The measures whose total alone is fitted, and whose median month is far off."""
    rows = agreement[agreement["statistic"] == TYPICAL_MONTH]
    return rows[rows["tolerance"].isna() & (rows["miss"] > MONTH_TOLERANCE)]


def _summarised(values: Floats) -> dict[str, Floats]:
    intervals = {name: end for name, end in quantiles(values).items() if name != "median"}
    return {"simulated": values.mean(axis=0).round(6), **intervals}


def against_targets(targets: Targets, sample: Sample) -> pd.DataFrame:
    parts, never = [], np.datetime64("NaT", "s")
    for measure, wanted in targets.monthly.items():
        given = ~np.isnan(wanted)
        rates = targets.calendar.rates(sample.daily[measure])[:, given]
        columns = {"month": targets.calendar.months[given], "target": wanted[given]}
        parts.append(
            {"measure": measure, **columns, **_summarised(rates), "unit": RATE, "date": never}
        )
    if len(points := targets.coverage):
        dates = points["date"].to_numpy()
        names = list(map(coverage_name, points["ages"], points["dose"]))
        columns = {"month": dates.astype("M8[M]"), "target": points["observed"].to_numpy()}
        shares = _summarised(sample.coverage)
        parts.append({"measure": names, **columns, **shares, "unit": SHARE, "date": dates})
    table = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    return table.astype({"month": "M8[s]", "date": "M8[s]"})


def agreement(scenario: Scenario, targets: Targets, sample: Sample) -> pd.DataFrame:
    """A miss is relative for counts, and a difference of shares for coverage."""
    rows = []
    is_reported = targets.calendar.months >= np.datetime64(scenario.period.first_day, "M")
    for measure, wanted in targets.monthly.items():
        rates = targets.calendar.rates(sample.daily[measure])
        counted = ~np.isnan(wanted) & is_reported
        if total := wanted[counted].sum():
            sums = rates[:, counted].sum(axis=1)
            rows.append(_mean_row(measure, TOTAL, total, sums, total, TOTAL_TOLERANCES[measure]))
        for statistic, months in ((TYPICAL_MONTH, is_reported), (BURN_IN, ~is_reported)):
            if (months := months & (wanted > 0)).any():
                misses = np.abs(rates.mean(axis=0)[months] / wanted[months] - 1)
                # One scale cannot shape the months of the other measures.
                tolerance = MONTH_TOLERANCE if measure == targets.leading else np.nan
                row = {"measure": measure, "statistic": statistic, "miss": np.median(misses)}
                rows.append(row | {"tolerance": tolerance})
    for point in targets.coverage[targets.coverage["is_final"]].itertuples():
        name, shares = coverage_name(point.ages, point.dose), sample.coverage[:, point.Index]
        rows.append(_mean_row(name, FINAL, point.observed, shares, 1, COVERAGE_TOLERANCE))
    if (earlier := ~targets.coverage["is_final"].to_numpy()).any():
        misses = np.abs(sample.coverage.mean(axis=0) - targets.coverage["observed"])[earlier]
        rows.append({"measure": "coverage", "statistic": EARLIER, "miss": misses.max()})
    numbers = ["target", "simulated", "miss", "margin", "tolerance"]
    table = pd.DataFrame(rows, columns=["measure", "statistic", *numbers])
    return table.astype(dict.fromkeys(numbers, float)).round(6)


def _mean_row(
    measure: str, statistic: str, target: float, values: Floats, unit: float, tolerance: float
) -> dict[str, Any]:
    return {
        "measure": measure,
        "statistic": statistic,
        "target": target,
        "simulated": values.mean(),
        "miss": (values.mean() - target) / unit,
        "margin": margin_of_mean(values.var(ddof=1), len(values)) / unit,
        "tolerance": tolerance,
    }


def parameters(start: Scenario, search: Search) -> pd.DataFrame:
    """Every calibrated setting but transmission over time."""
    rows, spreads, held = [], search.posterior_spread(), search.at_bounds()
    for key, value in search.changes.items():
        if key in ("transmission.windows", "transmission.probability_per_act"):
            continue
        basis = WITH_OTHER_BANDS if key in search.tied else BY_TARGETS
        # Fewer first cases and faster spread give the same first month.
        if spreads.get(key, 0) > MOST_SPREAD_LEFT or key == "transmission.initial_cases_per_100k":
            basis = WEAKLY
        basis = AT_BOUND if key in held else basis
        rows.append((key, float(start[key]), value, BY_RULE if key == IMPORTED else basis))
    table = pd.DataFrame(rows, columns=["setting", "start", "calibrated", "set_by"])
    return table.astype({"start": float, "calibrated": float})


def transmission(search: Search, targets: Targets) -> pd.DataFrame:
    columns = ["first_day", "last_day", "probability_per_act"]
    table = pd.DataFrame(search.changes.get("transmission.windows", []), columns=columns)
    table = table.astype(dict(zip(columns, ["M8[s]", "M8[s]", "float"], strict=True)))
    wanted = targets.monthly.get(
        search.leading or "", np.full(len(targets.calendar.months), np.nan)
    )
    months = table["last_day"].to_numpy().astype("M8[M]")
    return table.assign(has_target=np.isin(months, targets.calendar.months[~np.isnan(wanted)]))


def daily(scenario: Scenario, sample: Sample) -> pd.DataFrame:
    """From the first day of the burn-in. Counts are per 100,000 people."""
    units = {name: 1 for name in sample.daily if name not in DAILY}
    parts = [
        {"measure": measure, "date": scenario.period.dates()[1:]}
        | _summarised(sample.daily[measure][:, 1:] * unit)
        for measure, unit in {"infections": PER_100K, "hospitalised": PER_100K, **units}.items()
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)
