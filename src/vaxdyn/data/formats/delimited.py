"""Text files with commas, semicolons, tabs or pipes between their cells."""

import csv
import io
import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from vaxdyn.core.arrays import Ints
from vaxdyn.core.decoding import Decoded, decode, first_fault
from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.cells.column import Column
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.cells.packed import packed_columns
from vaxdyn.data.reading import Reading
from vaxdyn.data.shapes.header import ROWS_SEARCHED, find_table
from vaxdyn.data.shapes.ragged import check_ragged

DELIMITERS = "\t;,|"
SAMPLE_BYTES = 300_000
BLOCK_BYTES = 8_000_000
MOST_COLUMNS_UNPACKED, MOST_CELLS_UNPACKED = 7, 20_000_000
"""Past both, most of a file is likely to go unused, and memory matters more than time."""
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])')


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    lines = content.count(b"\n") or content.count(b"\r")
    limits.check_limit(source, lines - 1, limits.ROWS, "rows")
    decoded = _decoded(content, source, reading.encoding)
    text, delimiter = decoded.utf8.rstrip(b"\x1a\x00"), reading.separator
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1].decode(errors="replace")
    if not text or text.isspace():
        raise InputError(f"{source}: is empty. Give a table with a row of headings and its data.")

    sample = text.lstrip(b"\r\n")[:SAMPLE_BYTES].decode("utf-8-sig", "ignore")
    delimiter = delimiter or max(DELIMITERS, key=lambda sign: _shape(sample, sign))
    if not delimiter.isascii() or delimiter in '\0"':
        raise InputError(f"{source}: '{delimiter}' cannot separate cells. Use commas or tabs.")
    _, width = _shape(sample, delimiter)
    limits.check_limit(source, width, limits.COLUMNS, "columns")
    limits.check_limit(source, width * lines, limits.CELLS, "cells")
    if f'{delimiter} "' in sample:
        text = re.sub(rb'("[^"]*")|(?<=%b) +(?=")' % re.escape(delimiter.encode()), rb"\1", text)

    grid, cell_counts = _parsed(text, source, delimiter, width)
    grid = find_table(grid, source, expected)
    if (wider := cell_counts.get(grid.heading_line, 0)) > width:
        limits.check_limit(source, wider, limits.COLUMNS, "columns")
        grid, cell_counts = _parsed(text, source, delimiter, wider)
        grid = find_table(grid, source, expected)
    notes = check_ragged(
        grid, cell_counts, source, expected, ends_cleanly=text.endswith((b"\n", b"\r"))
    )
    if decoded.guess:
        notes.append(f"{decoded.guess} If that is wrong, give --encoding")
    return replace(grid, notes=grid.notes + notes)


def _decoded(content: bytes, source: str, encoding: str | None) -> Decoded:
    no_table = InputError(f"{source}: not a table. Give a CSV, xlsx, JSON or Parquet file.")
    # Arrow skips a byte-order mark itself, and taking it off would copy a large file.
    is_large_and_marked = len(content) > BLOCK_BYTES and content.startswith(BOM_UTF8)
    try:
        if is_large_and_marked and b"sep=" not in content[:8] and not first_fault(content):
            decoded = Decoded(content)
        else:
            decoded = decode(content, source, encoding=encoding)
    except InputError:
        if _is_text(content):
            raise
        raise no_table from None
    if not _is_text(decoded.utf8):
        raise no_table
    return decoded


def _is_text(content: bytes) -> bool:
    start = content[:4000]
    is_page = start.lstrip().lower().startswith((b"%pdf", b"<!doctype", b"<html", b"<?xml"))
    return not is_page and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) <= len(start) / 50


def _records(text: str, delimiter: str, most: int) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    # A portal's export may hold a county's whole outline in one cell.
    usual = csv.field_size_limit(len(text) + 1)
    try:
        return list(islice(filter(None, reader), most))
    finally:
        csv.field_size_limit(usual)


def _shape(sample: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows split into the usual number of cells, and that number."""
    if delimiter not in sample:
        return 0, 1
    rows = _records(sample, delimiter, ROWS_SEARCHED)
    # The sample may end within its last row.
    widths = Counter(map(len, rows[:-1] if len(sample) > SAMPLE_BYTES / 2 and rows[1:] else rows))
    usual = max(widths, key=lambda width: (widths[width] * (width - 1), width))
    # Decimal commas can split the rows evenly too, but not the headings: ties go to the others.
    agreeing = widths[usual] if delimiter == "," else widths.total() - widths[1]
    return agreeing if usual > 1 else 0, usual


def _parsed(text: bytes, source: str, delimiter: str, width: int) -> tuple[Grid, dict[int, int]]:
    """All rows, cut or padded to one width, and by line the cells in each row of another."""
    line_count = text.count(b"\n") + (not text.endswith(b"\n"))
    is_large = width > MOST_COLUMNS_UNPACKED and width * line_count > MOST_CELLS_UNPACKED
    ragged: dict[int, list[str]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number - 1] = next(iter(_records(row.text, delimiter, 1)), [])
        return "skip"

    def batches() -> Iterator[pa.RecordBatch]:
        """The ragged rows come last."""
        names = [str(index) for index in range(width)]
        parsed = (arrow_csv.open_csv if is_large else arrow_csv.read_csv)(
            pa.BufferReader(
                text if text.endswith(b"\n") or len(text) > BLOCK_BYTES else text + b"\n"
            ),
            arrow_csv.ReadOptions(use_threads=False, column_names=names, block_size=BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        yield from parsed if is_large else parsed.to_batches()
        cells = [
            pa.array(
                [row[index] if index < len(row) else "" for row in ragged.values()], pa.string()
            )
            for index in range(width)
        ]
        yield pa.record_batch(cells, names=names)

    try:
        if is_large:
            columns = packed_columns(batches(), width)
        else:
            columns = list(map(Column, pa.Table.from_batches(batches()).columns))
    except pa.ArrowInvalid:
        raise InputError(
            f"{source}: cannot be split into rows. Look for a quotation mark that is never closed."
        ) from None
    lines = np.arange(1, len(columns[0]) + 1)
    if ragged:
        is_ragged = np.zeros(len(lines), bool)
        is_ragged[list(ragged)] = True
        whole = len(lines) - len(ragged)
        order = np.where(is_ragged, whole + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1
        columns = [column.take(order) for column in columns]
    if b'"' in text and line_count > len(lines):
        lines = _lines_past_breaks(columns, lines, source, delimiter)
    counts = {
        int(lines[index]): min(len(row), width) if not "".join(row[width:]).strip() else len(row)
        for index, row in ragged.items()
    }
    return Grid([], columns, lines, line_word="line", delimiter=delimiter), counts


def _lines_past_breaks(columns: list[Column], lines: Ints, source: str, delimiter: str) -> Ints:
    """Line numbers that allow for line breaks within cells, none of which may hide a row."""
    breaks = sum(pc.count_substring(column.values, "\n").to_numpy() for column in columns)
    lines = lines + np.cumsum(breaks) - breaks
    sign = re.escape(delimiter)
    whole_row = rf"\n([^\n{sign}]*{sign}){{{min(max(len(columns) - 1, 1), 500)}}}"
    for column in columns:
        if (hides := pc.match_substring_regex(column.values, whole_row).to_numpy()).any():
            raise InputError(
                f"{source}, line {lines[hides.argmax()]}: a quotation mark is not closed, so the "
                "rows below it run into one cell. Close or remove it."
            )
    return lines
