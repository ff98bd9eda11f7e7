"""A prepared campaign table in words."""

from vaxdyn.core.formatting import span
from vaxdyn.core.text import count_of
from vaxdyn.data.prepare.result import PrepareResult


def summary(result: PrepareResult) -> str:
    return "\n".join([headline(result), *(f"  {note}" for note in result.run.facts["notes"])])


def headline(result: PrepareResult) -> str:
    dates, regions = result.campaign["date"], result.campaign["region"].nunique()
    period = span(dates.min(), dates.max(), "%Y-%m-%d")
    return f"{count_of(len(dates), 'row')} for {count_of(regions, 'region')}, from {period}."
