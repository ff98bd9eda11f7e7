"""The one reader of tables, with typed access to their columns."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxdyn.core.arrays import Dates, Flags, Floats, Ints
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.files import PathLike, as_path, read_bytes, sha256
from vaxdyn.core.tables import unguard_formula
from vaxdyn.core.text import listed
from vaxdyn.data import limits
from vaxdyn.data.cells.column import CellError, Column, key, quoted, tidy
from vaxdyn.data.cells.dates import parse_dates
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.cells.marks import without_marks
from vaxdyn.data.cells.numbers import NumberCells, number_cells, settle_mark
from vaxdyn.data.formats import frames, registry
from vaxdyn.data.reading import Reading


class ArrowTable(Protocol):
    """A table of Arrow, Polars or any other library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


TableLike: TypeAlias = PathLike | pd.DataFrame | ArrowTable

ROWS_SAMPLED = 5_000
LARGEST_NUMBER = 1e100
LIKE_A_HEADING = 0.65
_USUAL_HEADINGS = ("region", "date", "state")
_GUARDED_DIGITS = re.compile(r'="(\d+)"')


@dataclass(frozen=True, eq=False)
class Table:
    """A column is asked for by our name for it, or by its heading in any case or spacing."""

    name: str
    grid: Grid
    """All rows. Those that a filter left out still show how numbers and dates are written."""
    reading: Reading
    hashes: dict[str, str]
    notes: list[str]
    """What was skipped or assumed. Reading a column may add to it."""
    chosen: Ints | None = None
    """The rows that filters kept. A column is cut down to them only when it is read."""

    def __len__(self) -> int:
        return len(self.grid.lines if self.chosen is None else self.chosen)

    @property
    def lines(self) -> Ints:
        return self.grid.lines if self.chosen is None else self.grid.lines[self.chosen]

    @property
    def headings(self) -> list[str]:
        return [heading for heading in self.grid.headings if heading]

    @property
    def single_headings(self) -> list[str]:
        """Those that head one column, and so can be read without an error."""
        counts = Counter(self._keys)
        return [heading for heading in self.headings if counts[key(heading)] == 1]

    def find(self, *names: str) -> str | None:
        """The heading of the first of these columns that the table has."""
        found = (self.grid.headings[index] for name in names for index in self._indices(name))
        return next(found, None)

    def has(self, name: str) -> bool:
        return bool(self._indices(name))

    def require(self, *names: str, remedy: str | None = None) -> None:
        missing = [name for name in names if not self.has(name)]
        if not missing:
            return
        wanted = [self.heading_for(name) for name in missing]
        example = " ".join(map(self._pointer, missing))
        raise InputError(
            f"{self.name}: has no column {' or '.join(map(quoted, wanted))}. Its columns "
            f"are {listed([quoted(heading) for heading in self.headings], most=12) or 'unnamed'}. "
            + (remedy or f"Add or rename one, or point to it, as in {example}.")
        )

    def labels(self, name: str) -> tuple[list[str], Ints]:
        """A column's different texts, and for each row the position of its own among them."""
        spellings, rows = self.column(name).distinct()
        positions: dict[str, int] = {}
        texts = map(tidy, map(_as_typed, spellings) if self.grid.delimiter else spellings)
        merged = np.array([positions.setdefault(text, len(positions)) for text in texts], np.int64)
        return list(positions), merged[rows]

    def text(self, name: str) -> NDArray[np.object_]:
        """The cells as typed, without outer spaces: '01' and 'NA' stay as they are."""
        texts, rows = self.labels(name)
        return np.array(texts, object)[rows]

    def is_numeric(self, name: str) -> bool:
        """Whether most cells that are not blank are numbers. ``numbers`` objects to the rest."""
        cells = number_cells(self.column(name), self.reading.missing)
        return bool(cells.not_numbers.sum() < (~cells.blank).sum() / 2)

    def numbers(
        self,
        name: str,
        *,
        blanks: bool = True,
        counts: bool = False,
        percent: bool = False,
        suppressed: bool = False,
    ) -> Floats:
        """A blank is NaN, and '12%' is 0.12. Say if the cells are ``counts`` or in ``percent``.

        Where small values may be ``suppressed``, '<5' is the middle of what it can stand for.
        """
        column, marked, signed, notes = without_marks(
            self.column(name), self.reading.marks, suppressed=suppressed, counts=counts
        )
        with self._located(name):
            values = self._numbers(name, column, counts=counts, percent=percent)
            if notes:
                marked = np.where(signed | percent, marked / 100, marked)
                values = np.where(np.isnan(marked), values, marked)
            if (huge := np.abs(values) > LARGEST_NUMBER).any():
                row = int(huge.argmax())
                raise CellError(row, f"{column.cell(row)} is too large a number. Correct it.")
            if not blanks and np.isnan(values).any():
                raise CellError(int(np.isnan(values).argmax()), "has no number. Fill it in.")
        for note in notes:
            self.note(name, note)
        return values

    def dates(self, name: str, *, blanks: bool = False) -> Dates:
        """Whole days. A blank, if allowed, is NaT."""
        with self._located(name):
            days = self._dates(name)
            if not blanks and np.isnat(days).any():
                row = int(np.isnat(days).argmax())
                raise CellError(row, "has no date. Fill it in, or delete the row.")
        return days

    def rows(self, keep: Flags) -> "Table":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return replace(self, chosen=rows if self.chosen is None else self.chosen[rows])

    def with_grid(self, grid: Grid) -> "Table":
        """The same table, reshaped. Notes that ``grid`` has gained are passed on."""
        self.notes.extend(f"{self.name}: {note}." for note in grid.notes[len(self.grid.notes) :])
        return replace(self, grid=grid)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.line(row)}"

    def line(self, row: int) -> str:
        return f"{self.grid.line_word} {self.lines[row]}"

    def fault(self, row: int, name: str, cause: str) -> InputError:
        return InputError(f"{self.place(row)}, column '{self.find(name)}': {cause}")

    @contextmanager
    def _located(self, name: str) -> Iterator[None]:
        try:
            yield
        except CellError as fault:
            raise self.fault(fault.row, name, str(fault)) from None

    def _pointer(self, name: str) -> str:
        """The flag that would take a missing column from the likeliest heading."""
        wanted = key(self.heading_for(name))
        known = {key(heading): heading for heading in self.headings}
        near = [other for other in known if wanted in other]
        near += get_close_matches(wanted, known, n=1, cutoff=LIKE_A_HEADING)
        setting = f"{name}={known[near[0]] if near else 'HEADING'}"
        return f'--column "{setting}"' if " " in setting else f"--column {setting}"

    def heading_for(self, name: str) -> str:
        mapped = (to for ours, to in self.reading.columns.items() if key(ours) == key(name))
        return str(next(mapped, name))

    @cached_property
    def _keys(self) -> list[str]:
        return [key(heading) for heading in self.grid.headings]

    def _indices(self, name: str) -> list[int]:
        heading, columns = self.heading_for(name), range(len(self._keys))
        wanted = key(heading)
        # A data portal's API gives 'Estimate (%)' as 'estimate'.
        in_api = re.sub(r"\W+", "_", heading.lower()).strip("_")
        return (
            [index for index in columns if wanted and self._keys[index] == wanted]
            or [i for i, parts in enumerate(self.grid.levels) if wanted in map(key, parts)]
            or [index for index in columns if in_api and self.grid.headings[index] == in_api]
        )

    def _index(self, name: str) -> int:
        self.require(name)
        first, *others = self._indices(name)
        columns = self.grid.columns
        if len({self._keys[index] for index in (first, *others)}) > 1:
            spanned = [quoted(self.grid.headings[index]) for index in (first, *others)]
            raise InputError(
                f"{self.name}: {quoted(self.heading_for(name))} heads {len(spanned)} columns: "
                f"{listed(spanned)}. Name one in full, or for regions give --across region."
            )
        for other in others:
            if not columns[other].values.equals(columns[first].values):
                raise InputError(
                    f"{self.name}: columns {first + 1} and {other + 1} are both headed "
                    f"'{self.grid.headings[first]}', and differ. Rename or delete one."
                )
        return first

    def column(self, name: str) -> Column:
        column = self.grid.columns[self._index(name)]
        return (column if self.chosen is None else column.take(self.chosen)).unpacked()

    def note(self, name: str, note: str) -> None:
        if note and (line := f"{self.name}, column '{self.find(name)}': {note}.") not in self.notes:
            self.notes.append(line)

    def _dates(self, name: str) -> Dates:
        heading = self.find(name) or name
        try:
            days, notes = parse_dates(self.column(name), heading, self.reading)
        except CellError as fault:
            if self.chosen is None:
                raise
            # The rows that were left out may show whether the day or the month comes first.
            try:
                column = self.grid.columns[self._index(name)]
                days, notes = parse_dates(column, heading, self.reading)
            except CellError:
                raise fault from None
            days = days[self.chosen]
        for note in notes:
            self.note(name, note)
        return days

    def _numbers(self, name: str, column: Column, *, counts: bool, percent: bool) -> Floats:
        scale = 100.0 if percent else 1.0
        if not column.is_text and not self.reading.missing:
            return column.values.to_numpy().astype(float) / scale
        cells = number_cells(column, self.reading.missing)
        if (wrong := cells.not_numbers | (cells.percent & counts)).any():
            row = int(wrong.argmax())
            raise CellError(
                row,
                f"{column.cell(row)} is not a {'count' if cells.percent[row] else 'number'}. "
                "Correct it. If it is a mark, give its value with --mark, or call it unknown "
                "with --missing.",
            )
        values = cells.values(self.reading.decimal_mark or self._mark(name, cells, counts=counts))
        return np.where(cells.percent, values, values / scale)

    def _mark(self, name: str, cells: NumberCells, *, counts: bool) -> str:
        if shown := cells.marks_shown():
            return min(shown, key=lambda mark: shown[mark])
        if not cells.either_way.any():
            return "."
        mark, note = settle_mark(
            cells,
            shown_elsewhere=self._marks_shown,
            between_commas=self.grid.delimiter == ",",
            counts=counts,
        )
        self.note(name, note and f"{note} (see --decimal)")
        return mark

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that the table's columns of numbers show."""
        count = len(self.grid.lines)
        rows = np.unique(np.linspace(0, count - 1, min(count, ROWS_SAMPLED)).astype(np.int64))
        samples = (column.take(rows).unpacked() for column in self.grid.columns if column.is_text)
        columns = (number_cells(sample, self.reading.missing) for sample in samples)
        return {mark for c in columns if not c.not_numbers.any() for mark in c.marks_shown()}


def read_table(
    source: TableLike, *, reading: Reading | None = None, expect: Collection[str] = ()
) -> Table:
    """Read a file in any of the formats that ``formats.registry`` lists, or a table in memory.

    ``expect`` names likely columns, which helps to find the sheet and the row of headings.
    """
    reading = reading or Reading()
    if frames.is_frame(source):
        name = "DataFrame"
        grid = frames.read_frame(source, name)
        hashes = {name: frames.fingerprint(grid)}
    elif isinstance(source, str | os.PathLike):
        path, name = as_path(source), str(source)
        content = read_bytes(path, most=limits.FILE_BYTES)
        expected = [*(expect or _USUAL_HEADINGS), *map(str, reading.columns.values())]
        expected += [part for heading in expected if "+" in heading for part in heading.split("+")]
        grid = registry.read(content, name, reading, expected)
        hashes = {path.name: sha256(content)}
    else:
        raise InputError(
            f"Give a path, or a table of pandas, Polars or Arrow, not {type(source).__name__}."
        )
    if not len(grid.lines):
        raise InputError(f"{name}: has no rows of data. Put them under a row of headings.")
    return Table(name, grid, reading, hashes, [f"{name}: {note}." for note in grid.notes])


def check_columns(reading: Reading, kind: str, known: Collection[str]) -> None:
    for name in reading.columns:
        if key(name) not in map(key, known):
            raise InputError(f"--column: a {kind} has no '{name}'. {suggest(name, known)}")


def _as_typed(text: str) -> str:
    """Without what keeps a spreadsheet from running a cell or dropping its zeros: '=1 or ="01"."""
    return digits[1] if (digits := _GUARDED_DIGITS.fullmatch(text)) else unguard_formula(text)
