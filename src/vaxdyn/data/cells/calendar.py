"""What one written date can mean."""

import calendar
import re
import unicodedata
from collections.abc import Callable
from datetime import date, timedelta

from epiweeks import Week

FIRST_YEAR, LAST_YEAR = 1900, 2199
LONGEST_DATE = 50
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
_ZONE = r"(Z|UTC|GMT|[A-Z]{1,3}[SDE]T)? *([-+][\d:]+)? *(\([\w ]+\)|\[[\w/]+\])?"
TIME_OF_DAY = rf"(?i)(T|,? +)\d{{1,2}}:\d\d(:\d\d([.,]\d+)?)? *([ap]\.?m\.?)? *{_ZONE}$"
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de) "
)
_WEEK = r"(?:(?:mmwr|epi|iso)[ -]?)?(?:w|week|wk|kw|s|semaine|semana) ?(?P<week>\d{1,2})"
_YEAR_AND_WEEK = re.compile(rf"(?P<year>\d{{4}})[-_ /,]*{_WEEK}(?:-?(?P<day>[1-7]))?")
_WEEK_AND_YEAR = re.compile(rf"{_WEEK}[-_ /,]+(?P<year>\d{{4}})(?P<day>)")
_QUARTER = re.compile(r"(\d{4})[- ]?q([1-4])")
_ENDING = re.compile(r"((week|wk|month|period)[ -]?end(ing|ed)?( on)?|w[/.]e\.?|as at):? *")
WEEK_BEGINNING = re.compile(r"((week|wk)[ -]?(of|beginning|commencing|starting)|w[/.][bc]\.?):? *")
# pandas writes a week as 2020-12-28/2021-01-03.
_RANGE = re.compile(r"(?:\d{4}-\d\d-\d\d/|\d.* (?:-|to) |[a-z]+ \d.* (?:-|to) |.*\d.*\u2013)(.+)")
_PARTS = re.compile(r"[-/., \u5e74\u6708\u65e5\ub144\uc6d4\uc77c]+")

PossibleDates = dict[str, date]
"""The date under each way of reading. 'dmy', 'mdy' and 'ymd' are orders of a date's three
numbers, 'month' and 'week' are readings of 2021-05, and the other keys leave no doubt."""
Formats = dict[str, Callable[[], date]]


def possible_dates(text: str, *, mmwr: bool = False) -> PossibleDates:
    """Every date that ``text`` can stand for. A week or a month stands for its last day."""
    if len(text) > 2 * LONGEST_DATE:
        return {}
    plain = "".join(
        sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign)
    )
    plain = re.sub(TIME_OF_DAY, "", unicodedata.normalize("NFC", plain)).lower().strip()
    if begins := WEEK_BEGINNING.match(plain):
        starts = possible_dates(plain[begins.end() :])
        return {way: day + timedelta(6) for way, day in starts.items()}
    if ends := _ENDING.match(plain):
        plain = plain[ends.end() :]
    if period := _RANGE.fullmatch(plain):
        # In '3 - 9 Jan 2021' the end is a whole date. In 'Jan 3 - 9, 2021' it only seems a month.
        last = possible_dates(period[1])
        if last and not last.keys() & {"month", "week", "serial"}:
            return last
    found = {}
    for way, make in _formats(_FILLER.sub("", plain).strip(), mmwr).items():
        try:
            if FIRST_YEAR <= (day := make()).year <= LAST_YEAR:
                found[way] = day
        except (ValueError, OverflowError):
            continue
    return found


def is_date(text: str) -> bool:
    if len(text) > LONGEST_DATE or not any(map(str.isdigit, text)):
        return False
    return bool(possible_dates(text) or possible_dates(text, mmwr=True))


def _formats(text: str, mmwr: bool) -> Formats:
    if week := _YEAR_AND_WEEK.fullmatch(text) or _WEEK_AND_YEAR.fullmatch(text):
        day = week["day"] or "7"
        return {"named week": lambda: _week_day(week["year"], week["week"], day, mmwr)}
    if quarter := _QUARTER.fullmatch(text):
        return {"quarter": lambda: _month_end(quarter[1], str(3 * int(quarter[2])))}
    if re.fullmatch(r"(19|20)\d{4}([.,]0+)?", text):
        return _formats_of_numbers([text[:4], text[4:6]], mmwr)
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
    return {} if words else _formats_of_numbers(numbers, mmwr)


def _formats_with_name(month: str, numbers: list[str]) -> Formats:
    if len(numbers) == 1:
        return {"named month": lambda: _month_end(numbers[0], month)}
    if len(numbers) != 2:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return {"named": lambda: _day(year, month, day)}


def _formats_of_numbers(numbers: list[str], mmwr: bool) -> Formats:
    if len(numbers) == 2 and 4 in map(len, numbers):
        year, part = sorted(numbers, key=len, reverse=True)
        return {
            "month": lambda: _month_end(year, part),
            "week": lambda: _week_day(year, part, "7", mmwr),
        }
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


def _week_day(year: str, week: str, weekday: str, mmwr: bool) -> date:
    if mmwr:
        return Week(int(year), int(week), "cdc").startdate() + timedelta(int(weekday) - 1)
    return date.fromisocalendar(int(year), int(week), int(weekday))
