"""The steps that take one region from its reports to sound counts on one set of dates."""

from dataclasses import dataclass, replace

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import DEFAULT_CONCERN_EXPONENT
from vaxdyn.data.cleaning import decreases, jumps, weeks
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.timeseries import INCIDENT, Reports, TimeSeries, UnusableError

FEWEST_ROWS = 3
EXPONENT_RANGE = (-10.0, 2.0)


@dataclass(frozen=True)
class Rules:
    week_ends: int = weeks.SUNDAY
    zero_cases_take_next: bool = False
    spread_dumps: bool = True
    fewest_rows: int = FEWEST_ROWS


def cleaned(reports: Reports, rules: Rules, log: Log) -> Reports:
    """All counts on one set of dates. Those but first doses may still be unknown on some."""
    _check_constants(reports.constants)
    counts, eligible = reports.counts, reports.constants["eligible"]
    supply = decreases.known(counts["supply"], "supply", log) if "supply" in counts else None

    doses = decreases.known(counts["first_doses"], "first_doses", log)
    _check_doses(doses, eligible, rules.fewest_rows)
    doses = decreases.monotone_doses(jumps.from_start(doses, supply, log), log)
    if rules.spread_dumps:
        doses = jumps.spread_dumps(jumps.without_repeats(doses, log), eligible, log)
    days = weeks.chosen_days(doses, rules.week_ends, log)
    first_doses = TimeSeries(days, weeks.sampled(doses, days, "first_doses", log))
    _check_doses(first_doses, eligible, rules.fewest_rows)
    weeks.report_gaps(days, log)

    result = {"first_doses": first_doses}
    if supply is not None:
        unreported = (supply.values == 0) & (doses.at(supply.days) > 0)
        supply = decreases.without_outliers(
            log.drop(Rule.UNREPORTED, "supply", supply, unreported), log
        )
        supply = TimeSeries(days, weeks.sampled(supply, days, "supply", log))
        result["supply"] = decreases.never_falling(supply, log)
    for name in INCIDENT:
        if name in counts:
            new = log.change(Rule.NEGATIVE, name, counts[name], np.maximum(counts[name].values, 0))
            if name == "cases" and rules.zero_cases_take_next:
                new = log.change(Rule.ZERO_CASES, name, new, _next_above_zero(new.values))
            result[name] = TimeSeries(days, weeks.summed(new, days, name, log))
    return replace(reports, counts=result, later=doses[doses.days > days[-1]])


def _check_constants(constants: dict[str, float]) -> None:
    if "eligible" not in constants:
        raise UnusableError("eligible is unknown. Give the number who may be vaccinated.")
    for name in ("eligible", "population"):
        if constants.get(name, 1) <= 0:
            raise UnusableError(f"{name} is {constants[name]:g}. Give a number above zero.")
    if not 0 <= constants.get("refusers", 0) < 1:
        raise UnusableError(
            f"refusers is {constants['refusers']:g}. Give a share of the eligible from 0 to "
            "below 1, such as 0.12 or 12%."
        )
    low, high = EXPONENT_RANGE
    if not low <= constants.get("concern_exponent", 0) <= high:
        raise UnusableError(
            f"concern_exponent is {constants['concern_exponent']:g}. Give one from {low:g} to "
            f"{high:g}, such as {DEFAULT_CONCERN_EXPONENT}."
        )


def _check_doses(doses: TimeSeries, eligible: float, fewest_rows: int) -> None:
    if len(doses) < fewest_rows:
        raise UnusableError(
            f"first_doses is known on too few dates ({len(doses)}). Give at least {FEWEST_ROWS}, "
            "a week or more apart."
        )
    if (most := doses.values.max()) == 0:
        raise UnusableError("first_doses never rises above zero. Check the column.")
    if most <= 100 and eligible > 1000 and np.mean(doses.values % 1 != 0) > 0.5:
        raise UnusableError(
            f"first_doses reaches only {most:g}, so it seems to be coverage. Give numbers of "
            "people or --column coverage=HEADING, or name it 'coverage' in a recipe."
        )


def _next_above_zero(values: Floats) -> Floats:
    above = np.flatnonzero(values > 0)
    following = np.append(values[above], 0)[np.searchsorted(above, np.arange(len(values)))]
    return np.where(values == 0, following, values)
