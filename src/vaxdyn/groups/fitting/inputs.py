"""From the user's model and options to each region's setup, with all that is refused."""

import datetime
from collections.abc import Sequence

import numpy as np

from vaxdyn.core.errors import InputError, check_count
from vaxdyn.core.text import count_of
from vaxdyn.data.campaign import Series
from vaxdyn.groups.fitting.region import RegionSetup
from vaxdyn.groups.model.settings import Model, check_limit

MOST_IMITATORS, MOST_GROUPS, MOST_BREAKS = 4, 12, 8
MOST_WEEKS = 520
WEEKS_PER_UNIT = {"day": 1 / 7, "week": 1.0, "month": 365.25 / 12 / 7, None: 1.0}

DateLike = str | datetime.date | np.datetime64


def checked(model: Model) -> Model:
    remedy = "No campaign's curve can tell more apart: merge some."
    check_limit("fit", model.imitator.sum(), "distinct imitator groups", MOST_IMITATORS, remedy)
    check_limit("fit", len(model.groups), "distinct groups", MOST_GROUPS, remedy)
    if not model.effective_payoffs.any():
        raise InputError("No group of this model ever seeks a dose. Give one a positive payoff.")
    return model


def plan_breaks(
    model: Model, breaks: DateLike | Sequence[DateLike] | None, search_breaks: int | None
) -> tuple[list[np.datetime64] | None, int | None]:
    """The given dates, and the most breaks to search for. Both are None for the model's own."""
    if breaks is not None and search_breaks is not None:
        raise InputError("Breaks cannot be both given and searched for. Drop one of the two.")
    if search_breaks is not None:
        return None, check_count("search_breaks", search_breaks, 0, MOST_BREAKS)
    if breaks is None:
        check_limit("fit", model.intervals - 1, "breaks", MOST_BREAKS, "Use fewer.")
        return None, None if model.known.breaks else model.intervals - 1
    breaks = [breaks] if isinstance(breaks, DateLike) else breaks
    check_count("The number of breaks", len(breaks), 0, MOST_BREAKS)
    dates = []
    for given in breaks:
        try:
            dates.append(np.datetime64(datetime.datetime.fromisoformat(str(given)).date()))
        except ValueError:
            raise InputError(f"Break '{given}' is not a date. Write it like 2021-07-15.") from None
    return sorted(set(dates)), None


def why_unfit(model: Model, series: Series) -> str:
    if series.weeks[-1] > MOST_WEEKS:
        return f"it runs for more than the limit of {MOST_WEEKS} weeks. Cut it to one campaign."
    if series.first_doses[-1] <= series.first_doses[0]:
        return "nobody is vaccinated after the first row."
    if series.first_doses[0] >= series.eligible:
        return "everyone eligible is vaccinated by the first row."
    if series.first_doses[0] == 0 and not (model.seekers & ~model.imitator).any():
        return "it starts from nobody, and imitators alone never begin. Add rationalists."
    return ""


def setup_for(
    model: Model,
    series: Series,
    dates: list[np.datetime64] | None,
    most_breaks: int | None,
    fit_refusers: bool,
) -> tuple[RegionSetup, list[str]]:
    """The region's setup, and the warnings about it."""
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
    return RegionSetup(model, series, given, dates is None and most_breaks is None, refusers), notes
