"""What one written date can mean."""

import calendar
import re
import unicodedata
from collections.abc import Callable
from datetime import date, timedelta

FIRST_YEAR, LAST_YEAR = 1900, 2199
CENTURY_PIVOT = 69
SERIAL_ZERO = date(1899, 12, 30)
SERIALS = range(20_000, 80_000)

# English, Spanish, French, German, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january enero janvier januar janner gennaio janeiro januari",
    "february febrero fevrier februar febbraio fevereiro februari",
    "march marzo mars marz mrz marco maart mrt",
    "april abril avril aprile",
    "may mayo mai maggio maio mei",
    "june junio juin juni giugno junho",
    "july julio juillet juli luglio julho",
    "august agosto aout augustus",
    "september septiembre septembre settembre setembro",
    "october octubre octobre oktober ottobre outubro",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dicembre dezembro",
)
TIME_OF_DAY = (
    r"(?i)(T|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? *([ap]\.?m\.?)? *(Z|UTC|GMT|[-+][\d:]+)?$"
)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de) "
)
_ISO_WEEK = re.compile(r"(\d{4})[-_ /]?(?:w|week|wk|kw) ?(\d{1,2})(?:-?([1-7]))?")
_PARTS = re.compile(r"[-/., \u5e74\u6708\u65e5\ub144\uc6d4\uc77c]+")

PossibleDates = dict[str, date]
"""The date under each way of reading. 'dmy', 'mdy' and 'ymd' are orders of a date's three
numbers, 'month' and 'week' are readings of 2021-05, and the other keys leave no doubt."""


def possible_dates(text: str) -> PossibleDates:
    """Every date that ``text`` can stand for. A week or a month stands for its last day."""
    plain = "".join(
        sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign)
    )
    plain = _FILLER.sub("", re.sub(TIME_OF_DAY, "", unicodedata.normalize("NFC", plain)).lower())
    found = {}
    for way, make in _formats(plain.strip()).items():
        try:
            if FIRST_YEAR <= (day := make()).year <= LAST_YEAR:
                found[way] = day
        except (ValueError, OverflowError):
            continue
    return found


def _formats(text: str) -> dict[str, Callable[[], date]]:
    if week := _ISO_WEEK.fullmatch(text):
        return {"iso week": lambda: _week_day(week[1], week[2], week[3] or "7")}
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in SERIALS:
        return {"serial": lambda: SERIAL_ZERO + timedelta(int(text[:5]))}
    if re.fullmatch(r"\d{8}", text):
        return {"iso": lambda: _day(text[:4], text[4:6], text[6:])}
    spaced = re.sub(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)", " ", text)
    parts = [part for part in _PARTS.split(spaced) if part]
    numbers = [part for part in parts if part.isascii() and part.isdecimal()]
    words = [part for part in parts if part not in numbers]
    if len(words) == 1 and (month := _month(words[0])):
        return _formats_with_name(month, numbers)
    return {} if words else _formats_of_numbers(numbers)


def _formats_with_name(month: str, numbers: list[str]) -> dict[str, Callable[[], date]]:
    if len(numbers) == 1:
        return {"named month": lambda: _month_end(numbers[0], month)}
    if len(numbers) != 2:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return {"named": lambda: _day(year, month, day)}


def _formats_of_numbers(numbers: list[str]) -> dict[str, Callable[[], date]]:
    if len(numbers) == 2 and 4 in map(len, numbers):
        year, part = sorted(numbers, key=len, reverse=True)
        return {"month": lambda: _month_end(year, part), "week": lambda: _week_day(year, part, "7")}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return {"iso": lambda: _day(first, second, third)}
    return {
        "dmy": lambda: _day(third, second, first),
        "mdy": lambda: _day(third, first, second),
        "ymd": lambda: _day(first, second, third),
    }


def _month(word: str) -> str | None:
    months = [
        str(number)
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) < CENTURY_PIVOT else 1900)


def _day(year: str, month: str, day: str) -> date:
    return date(_year(year), int(month), int(day))


def _month_end(year: str, month: str) -> date:
    first = _day(year, month, "1")
    return first.replace(day=calendar.monthrange(first.year, first.month)[1])


def _week_day(year: str, week: str, weekday: str) -> date:
    return date.fromisocalendar(int(year), int(week), int(weekday))
