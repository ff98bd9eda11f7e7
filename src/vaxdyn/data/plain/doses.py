"""The three forms in which a campaign table can give its first doses."""

import numpy as np

from vaxdyn.core.errors import InputError
from vaxdyn.data.cells.column import key
from vaxdyn.data.cleaning import weeks
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.timeseries import TimeSeries
from vaxdyn.data.table import Table

FORMS = TOTAL, NEW, COVERAGE = "first_doses", "new_first_doses", "coverage"


def form_of(table: Table) -> str:
    """The form that --column names, or else the first that the table has."""
    named = [form for form in FORMS if key(form) in map(key, table.reading.columns)]
    if len(named) > 1:
        raise InputError(f"--column: {' and '.join(named)} say the same thing. Keep one.")
    return next(iter([*named, *filter(table.has, FORMS)]), TOTAL)


def running_total(new: TimeSeries, log: Log) -> TimeSeries:
    """Blanks after the last report are dates yet to come. Those before it must be filled in."""
    new = log.drop(Rule.BLANK, NEW, new, new.days > weeks.last_reported([new]))
    weeks.warn_of_blank_counts([new], "first doses", log)
    return TimeSeries(new.days, np.cumsum(weeks.at_nearby_rate(new, NEW, log).values))
