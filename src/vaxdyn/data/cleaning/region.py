"""The steps that take one region from its reports to a series."""

from dataclasses import dataclass, replace

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import DEFAULT_CONCERN_EXPONENT, Series
from vaxdyn.data.cleaning import falls, leaps, weeks
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.track import FLOWS, WEEK, Reports, Track, UnusableError, day_text

FEWEST_ROWS = 3
EXPONENT_RANGE = (-10.0, 2.0)
MOSTLY_UNKNOWN = 0.5
SUPPLY_SHORTFALL = 0.1
"""As a share of the eligible. Deliveries are booked late, so a smaller one is common."""
AMPLE_WEEKS = 4
RISES_OF_A_TOTAL = 20


@dataclass(frozen=True)
class Rules:
    week_ends: int = weeks.SUNDAY
    zero_cases_take_next: bool = False
    spread_dumps: bool = True


def cleaned(reports: Reports, rules: Rules, log: Log) -> Reports:
    """All counts on one set of dates. Those but first doses may still be unknown on some."""
    _check_constants(reports.constants)
    counts, eligible = reports.counts, reports.constants["eligible"]
    supply = falls.known(counts["supply"], "supply", log) if "supply" in counts else None

    doses = falls.known(counts["first_doses"], "first_doses", log)
    _check_doses(doses, eligible)
    doses = falls.mend_doses(leaps.from_start(doses, supply, log), log)
    if rules.spread_dumps:
        doses = leaps.spread_dumps(doses, eligible, log)
    days = weeks.chosen_days(doses, rules.week_ends, log)
    first_doses = Track(days, weeks.sampled(doses, days, "first_doses", log))
    _check_doses(first_doses, eligible)
    weeks.report_gaps(days, log)

    result = {"first_doses": first_doses}
    if supply is not None:
        unreported = (supply.values == 0) & (doses.at(supply.days) > 0)
        supply = falls.without_slips(log.drop(Rule.UNREPORTED, "supply", supply, unreported), log)
        supply = Track(days, weeks.sampled(supply, days, "supply", log))
        result["supply"] = falls.never_falling(supply, log)
    for name in FLOWS:
        if name in counts:
            flow = log.change(Rule.NEGATIVE, name, counts[name], np.maximum(counts[name].values, 0))
            if name == "cases" and rules.zero_cases_take_next:
                flow = log.change(Rule.ZERO_CASES, name, flow, _next_above_zero(flow.values))
            result[name] = Track(days, weeks.summed(flow, days, name, log))
    return replace(reports, counts=result)


def completed(reports: Reports, log: Log) -> Series:
    """The series that ``cleaned`` reports make once nothing in them is unknown."""
    doses, constants = reports.counts["first_doses"], reports.constants
    eligible = constants["eligible"]
    others: dict[str, Floats] = {}
    for name, track in reports.counts.items():
        unknown = np.isnan(track.values)
        if unknown.all():
            effect = "taken never to be short" if name == "supply" else "left out of the payoff"
            log.warnings.append(f"The {name} column is blank here, so it was {effect}.")
        elif name == "supply":
            others[name] = _full_supply(track, doses, eligible, log)
        elif name in FLOWS:
            others[name] = weeks.at_nearby_rate(track, name, log).values
            _warn_of_flow(name, track, log)
    _warn_of_sizes(doses, constants, log)
    return Series(
        region=reports.region,
        dates=doses.days.astype("datetime64[D]"),
        first_doses=np.array(doses.values),
        eligible=eligible,
        population=constants.get("population", eligible),
        supply=np.array(others["supply"]) if "supply" in others else None,
        cases=np.array(others["cases"]) if "cases" in others else None,
        deaths=np.array(others["deaths"]) if "deaths" in others else None,
        refusers=constants.get("refusers"),
        concern_exponent=constants.get("concern_exponent", DEFAULT_CONCERN_EXPONENT),
        warnings=tuple(log.warnings),
    )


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


def _check_doses(doses: Track, eligible: float) -> None:
    if len(doses) < FEWEST_ROWS:
        raise UnusableError(
            f"first_doses is known on too few dates ({len(doses)}). Give at least {FEWEST_ROWS}, "
            "a week or more apart."
        )
    if (most := doses.values.max()) == 0:
        raise UnusableError("first_doses never rises above zero. Check the column.")
    if most <= 100 and eligible > 1000 and np.mean(doses.values % 1 != 0) > 0.5:
        raise UnusableError(
            f"first_doses reaches only {most:g}, so it seems to be coverage. Give numbers of "
            "people, or name it 'coverage' in a recipe."
        )


def _next_above_zero(values: Floats) -> Floats:
    above = np.flatnonzero(values > 0)
    following = np.append(values[above], 0)[np.searchsorted(above, np.arange(len(values)))]
    return np.where(values == 0, following, values)


def _full_supply(supply: Track, doses: Track, eligible: float, log: Log) -> Floats:
    stock = supply.values - doses.values
    if (shortfall := -np.nanmin(stock)) > SUPPLY_SHORTFALL * eligible:
        log.warnings.append(
            f"First doses exceed the supply by {shortfall:,.0f} on "
            f"{day_text(doses.days[np.nanargmin(stock)])}, which the model cannot follow. Supply "
            "must be a running total."
        )
    unknown = np.isnan(stock)
    if not unknown.any():
        return supply.values
    rows = np.flatnonzero(~unknown)
    kept = doses.values + np.maximum(np.interp(np.arange(len(stock)), rows, stock[rows]), 0)
    values = np.where(unknown, kept, supply.values)
    # A filled value stays between the reports on either side, so that supply never falls.
    ceiling = np.fmin.accumulate(supply.values[::-1])[::-1]
    values = np.maximum.accumulate(np.fmin(values, ceiling))
    # With an ample stock, the guess holds nobody back and so cannot matter.
    weekly = np.diff(doses.values, prepend=doses.values[0]) / doses.spans * WEEK
    if np.count_nonzero(unknown & (values - doses.values < AMPLE_WEEKS * weekly)) > AMPLE_WEEKS:
        log.warnings.append(
            f"Supply is known only from {day_text(doses.days[rows[0]])} to "
            f"{day_text(doses.days[rows[-1]])}, and may have been short at other times."
        )
    return log.change(Rule.STOCK, "supply", supply, values).values


def _warn_of_flow(name: str, flow: Track, log: Log) -> None:
    unknown = np.isnan(flow.values)
    if unknown.mean() > MOSTLY_UNKNOWN:
        log.warnings.append(
            f"The {name} are unknown in {unknown.sum()} of {len(flow)} rows, and were filled in "
            "from the nearest ones."
        )
    steps = np.diff(flow.values[~unknown])
    if steps.min(initial=0) == 0 and np.count_nonzero(steps) >= RISES_OF_A_TOTAL:
        log.warnings.append(
            f"The {name} rise in {np.count_nonzero(steps)} rows and never fall, as a running "
            "total would. They must be new since the previous row."
        )


def _warn_of_sizes(doses: Track, constants: dict[str, float], log: Log) -> None:
    eligible = constants["eligible"]
    if (over := doses.values > eligible).any():
        log.warnings.append(
            f"There are more first doses ({doses.values[-1]:,.0f}) than eligible people "
            f"({eligible:,.0f}) from {day_text(doses.days[over.argmax()])} on. Check both: "
            "visitors, and later doses booked as first, can cause this."
        )
    if (population := constants.get("population", eligible)) < eligible:
        log.warnings.append(
            f"There are more eligible people ({eligible:,.0f}) than residents ({population:,.0f})."
        )
