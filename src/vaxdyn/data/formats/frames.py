"""Tables in memory, whose columns come with names and types."""

import hashlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.data import limits
from vaxdyn.data.cells.column import Column, key, tidy
from vaxdyn.data.cells.grid import Grid, mixed_column


def read_arrow(table: pa.Table) -> Grid:
    headings = [tidy(name) for name in table.column_names]
    return Grid(headings, list(map(_column, table.columns)), np.arange(table.num_rows) + 1)


def read_frame(frame: pd.DataFrame, source: str) -> Grid:
    limits.check_shape(source, *frame.shape)
    is_dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and not frame.index.name
    if is_dated and "date" not in (key(str(name)) for name in frame.columns):
        frame = frame.rename_axis("date")
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(levels)
    columns = [_frame_column(frame.iloc[:, index]) for index in range(frame.shape[1])]
    return Grid([tidy(str(name)) for name in frame.columns], columns, np.arange(len(frame)) + 1)


def fingerprint(grid: Grid) -> str:
    """A SHA-256 of the headings and cells, for a table that is not a file."""
    digest = hashlib.sha256(repr(grid.headings).encode())
    for column in grid.columns:
        if column.is_text:
            texts, rows = column.distinct()
            digest.update(repr(texts).encode() + rows.tobytes())
        else:
            digest.update(column.values.to_numpy().tobytes())
    return digest.hexdigest()


def _frame_column(cells: pd.Series) -> Column:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.end_time
    try:
        values = pa.array(cells, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return mixed_column(cells.astype(object).where(cells.notna(), "").tolist())
    return _column(values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values]))


def _column(values: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    kind = values.type
    if pa.types.is_integer(kind):
        return Column(values)
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(values.cast(pa.float64()))
    if pa.types.is_timestamp(kind):
        values = (pc.local_timestamp(values) if kind.tz else values).cast(pa.date32())
    try:
        return Column(values.cast(pa.string()).fill_null(""))
    except pa.ArrowException:
        return mixed_column(["" if cell is None else cell for cell in values.to_pylist()])
