"""How to read a table. This module imports no numeric library."""

import codecs
import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from vaxdyn.core.errors import InputError, check_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")
PERIODS = ("iso", "mmwr", "month")
ACROSS = ("date", "region")
CONSTANTS = ("eligible", "population", "refusers", "concern_exponent")
FORMAT_OPTIONS = (
    "date_order",
    "decimal",
    "encoding",
    "delimiter",
    "sheet",
    "missing",
    "marks",
    "periods",
)
"""The options that a recipe gives for each of its sources."""
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|"}
_MAPPINGS = {
    "columns": "names to headings, as {'date': 'Week ending'}",
    "marks": "marks to numbers, as {'*': 2}",
    "where": "headings to values, as {'Vaccine': 'Flu'}",
}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a file cannot say for itself. Whatever is left out is worked out from the file.

    Args:
        columns: The file's heading for each of our columns, as ``{"date": "Week ending"}``.
        eligible: The people who may be vaccinated, in every region. Like the next three, it
            replaces the column of that name.
        population: All residents.
        refusers: The share of the eligible who refuse.
        concern_exponent: The decay of concern about side effects.
        date_order: 'dmy', 'mdy' or 'ymd', for dates such as 01/02/03.
        decimal: The decimal mark, 'point' or 'comma', for numbers such as 1.234.
        encoding: The code page of a text file that is not Unicode, such as 'cp1252'.
        delimiter: 'comma', 'semicolon', 'tab', 'pipe' or any one character.
        sheet: A workbook's sheet, by name or by position from 1.
        missing: Further ways in which the file writes an unknown value, such as '*' or '-999'.
        marks: The number that each of the file's marks stands for, as ``{"*": 2}``.
        periods: What 2021-05 and 202105 are: 'iso' weeks, 'mmwr' weeks or a 'month'.
        across: 'region' if each region has a column. Dates across the top are found unaided.
        where: The rows to keep, as ``{"Vaccine": "Flu", "Age": {"not": ["0-4", "5-11"]}}``.

    Example:
        >>> import vaxdyn
        >>> reading = vaxdyn.Reading(eligible=2_000_000)
        >>> fit = vaxdyn.fit("example", reading=reading, regions="Coast", bootstrap=0)
        >>> int(fit.estimates["eligible"][0])
        2000000
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    eligible: float | None = None
    population: float | None = None
    refusers: float | None = None
    concern_exponent: float | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    missing: Sequence[str] = ()
    marks: Mapping[str, float] = field(default_factory=dict)
    periods: str | None = None
    across: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, shape in _MAPPINGS.items():
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} must map {shape}.")
        if isinstance(self.missing, str):
            raise InputError(f"missing must be a list, as [{self.missing!r}].")
        for setting, choice, choices in (
            ("date order", self.date_order, DATE_ORDERS),
            ("kind of period", self.periods, PERIODS),
            ("value of across", self.across, ACROSS),
        ):
            if choice is not None:
                check_choice(setting, choice, choices)
        if self.decimal is not None and self.decimal not in _DECIMAL_MARKS:
            check_choice("decimal mark", self.decimal, ["point", "comma"])
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            check_choice("delimiter", self.separator, ["comma", "semicolon", "tab", "pipe"])
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                b"a".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise InputError(
                    f"Unknown encoding '{self.encoding}'. Give one such as utf-8 or cp1252."
                ) from None
        for name, value in (*self.constants.items(), *self.marks.items()):
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name} must be a number, not {value!r}.")

    @property
    def constants(self) -> dict[str, float]:
        return {name: value for name in CONSTANTS if (value := getattr(self, name)) is not None}

    @property
    def decimal_mark(self) -> str | None:
        return _DECIMAL_MARKS[self.decimal] if self.decimal else None

    @property
    def separator(self) -> str | None:
        return _DELIMITERS.get(self.delimiter, self.delimiter) if self.delimiter else None

    def given(self) -> dict[str, Any]:
        """The options that were set, for the record of a run."""
        values = {item.name: getattr(self, item.name) for item in dataclasses.fields(self)}
        values |= {name: dict(values[name]) or None for name in _MAPPINGS}
        values["missing"] = list(self.missing) or None
        return {name: value for name, value in values.items() if value is not None}
