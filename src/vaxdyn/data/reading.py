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
CONSTANTS = ("eligible", "population", "refusers", "concern_exponent")
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|"}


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

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError("columns must map names to headings, as {'date': 'Week ending'}.")
        if isinstance(self.missing, str):
            raise InputError(f"missing must be a list, as [{self.missing!r}].")
        if self.date_order is not None:
            check_choice("date order", self.date_order, DATE_ORDERS)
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
        for name, value in self.constants.items():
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
        values["columns"] = dict(self.columns) or None
        values["missing"] = list(self.missing) or None
        return {name: value for name, value in values.items() if value is not None}
