"""The files of Stata, SAS and SPSS."""

import io
import warnings
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

import numpy as np
import pyreadstat

from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.cells.column import Column, tidy
from vaxdyn.data.cells.grid import Grid, mixed_column
from vaxdyn.data.reading import Reading

_FAULTS = (ValueError, OverflowError, LookupError, TypeError, OSError)
STATA_ZERO = np.datetime64("1960-01")
STATA_WEEKS = 52
"""Stata starts its weeks on 1 January, and puts the spare days in the last."""


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    program, parse = _program(content)

    def parsed(**options: Any) -> tuple[dict[str, Any], Any]:
        try:
            with warnings.catch_warnings(action="ignore"):
                file = io.BytesIO(content)
                return parse(file, output_format="dict", encoding=reading.encoding, **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, *_FAULTS) as error:
            raise InputError(
                f"{source}: a {program} file that cannot be read ({tidy(str(error))[:80]}). Save "
                "it again, or export it as CSV."
            ) from None

    _, about = parsed(metadataonly=True)
    limits.check_unpacked(source, about.number_rows or 0, about.number_columns)
    # Not every file states its length.
    cells, about = parsed(
        row_limit=min(limits.ROWS, limits.CELLS // max(about.number_columns, 1)) + 1
    )
    rows = len(next(iter(cells.values()), []))
    limits.check_unpacked(source, rows, len(cells))
    columns = [
        _column(
            list(values),
            about.variable_value_labels.get(name, {}),
            about.original_variable_types.get(name) or "",
        )
        for name, values in cells.items()
    ]
    return Grid([tidy(name or "") for name in cells], columns, np.arange(rows) + 1)


def _program(content: bytes) -> tuple[str, Callable[..., Any]]:
    if content.startswith(b"$FL"):
        return "SPSS", pyreadstat.read_sav
    if content.startswith(b"HEADER"):
        return "SAS", pyreadstat.read_xport
    if content.startswith(b"\0"):
        return "SAS", pyreadstat.read_sas7bdat
    return "Stata", pyreadstat.read_dta


def _column(cells: list[Any], labels: dict[Any, str], display: str) -> Column:
    """Codes give way to their labels if all have one, as a region's do."""
    known = {cell for cell in cells if cell is not None and cell == cell}
    if labels and known <= labels.keys():
        return mixed_column([labels.get(cell) for cell in cells])
    period = display.replace("-", "")[:3]
    if period in ("%tw", "%tm", "%tq") and all(_is_period(cell) for cell in known):
        ends = {cell: str(_period_end(int(cell), period)) for cell in known}
        return mixed_column([ends.get(cell) for cell in cells])
    return mixed_column(cells)


def _is_period(cell: Any) -> bool:
    return isinstance(cell, Real) and abs(float(cell)) < 1e5


def _period_end(number: int, period: str) -> np.datetime64:
    """The last day of one of Stata's weeks, months or quarters, which it counts from 1960."""
    months, weeks = (number + 1) * (3 if period == "%tq" else 1), 0
    if period == "%tw":
        years, weeks = divmod(number + 1, STATA_WEEKS)
        months = 12 * years
    first = (STATA_ZERO + np.timedelta64(months, "M")).astype("datetime64[D]")
    return first + np.timedelta64(7 * weeks - 1, "D")
