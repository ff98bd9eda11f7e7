"""Whether the day, the month or the year comes first in a column of dates."""

from dataclasses import dataclass

from vaxdyn.data.cells.calendar import PossibleDates
from vaxdyn.data.cells.column import CellError, quoted
from vaxdyn.data.reading import DATE_ORDERS

MONTHS = 12
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Spelling:
    text: str
    row: int
    """The first row that is written so."""
    dates: PossibleDates


def date_order(dated: list[Spelling], given: str | None) -> tuple[str, list[str]]:
    """The order of day, month and year in dates such as 01/02/03."""
    unordered = [spelling for spelling in dated if spelling.dates.keys() & _ORDER_NAMES]
    if not unordered:
        return "", []
    orders = _possible_orders(unordered, given)
    if given:
        return given, []
    _check_none_swapped(dated, unordered)

    notes = []
    if "ymd" in orders and len(orders) > 1:
        orders = _without_scattered(orders, unordered)
        example = unordered[0]
        notes = [
            f"{quoted(example.text)} was read as {example.dates[orders[0]]} (see --date-order)"
        ]
    for spelling in unordered:
        if len({spelling.dates[order] for order in orders}) > 1:
            options = (f"--date-order {order} for {spelling.dates[order]}" for order in orders)
            names = " or ".join(_ORDER_NAMES[order] for order in orders)
            raise CellError(
                spelling.row,
                f"{quoted(spelling.text)} is ambiguous, as all dates here can be read {names}. "
                f"Give {', or '.join(options)}.",
            )
    return orders[0], notes


def _possible_orders(unordered: list[Spelling], given: str | None) -> list[str]:
    orders = [given] if given else list(DATE_ORDERS)
    reason = f"--date-order says {given}. Correct the date or the option"
    for spelling in unordered:
        left = [order for order in orders if order in spelling.dates]
        if not left:
            raise CellError(
                spelling.row,
                f"{quoted(spelling.text)} is no date when read {_ORDER_NAMES[orders[0]]}, "
                f"yet {reason}.",
            )
        if left[0] != orders[0] or (len(left) < len(orders) and not given):
            reason = f"{quoted(spelling.text)} must be read so. Write all dates in one order"
        orders = left
    return orders


def _without_scattered(orders: list[str], unordered: list[Spelling]) -> list[str]:
    """Drop a reading that takes days for years, and so scatters the rows over decades."""
    years = {order: len({spelling.dates[order].year for spelling in unordered}) for order in orders}
    year_last = min(count for order, count in years.items() if order != "ymd")
    if years["ymd"] > year_last:
        return [order for order in orders if order != "ymd"]
    return ["ymd"] if years["ymd"] < year_last else orders


def _check_none_swapped(dated: list[Spelling], unordered: list[Spelling]) -> None:
    """A spreadsheet in the wrong locale converts the dates that it can, swapping day and month."""
    converted = [spelling for spelling in dated if spelling.dates.keys() & {"iso", "serial"}]
    if (
        len(converted) > 2
        and all(day.day <= MONTHS for spelling in converted for day in spelling.dates.values())
        and not any({"dmy", "mdy"} <= spelling.dates.keys() for spelling in unordered)
    ):
        raise CellError(
            converted[0].row,
            f"dates after the 12th of a month are text, as {quoted(unordered[0].text)}, and the "
            f"others are converted, as {quoted(converted[0].text)}, so a spreadsheet may have "
            "swapped day and month. Export them again, or give --date-order if they are right.",
        )
