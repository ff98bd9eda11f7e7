"""Tables in memory, whose columns come with names and types."""

import hashlib
import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.cells.column import Column, key, tidy
from vaxdyn.data.cells.dates import LOCAL_MIDNIGHTS
from vaxdyn.data.cells.grid import Grid, joined_levels, mixed_column

_PLAIN_OBJECTS = ("string", "integer", "floating", "mixed-integer-float", "decimal")


def is_frame(source: object) -> bool:
    return isinstance(source, pd.DataFrame) or any(
        hasattr(type(source), method) for method in ("__arrow_c_stream__", "collect_schema")
    )


def read_frame(frame: Any, source: str) -> Grid:
    if isinstance(frame, pd.DataFrame):
        return _read_pandas(frame, source)
    try:
        table = _as_arrow(frame if hasattr(frame, "__arrow_c_stream__") else frame.collect())
    except (pa.ArrowException, TypeError):
        kind = type(frame).__name__
        raise InputError(f"A {kind} is not a table. Give one with named columns.") from None
    limits.check_shape(source, *table.shape)
    return read_arrow(table)


def _as_arrow(frame: Any) -> pa.Table:
    try:
        return pa.table(frame)
    except pa.ArrowInvalid:
        if not hasattr(frame, "get_columns"):
            raise
    # Polars has types that Arrow lacks, such as integers of 128 bits.
    columns = {}
    for column in frame.get_columns():
        try:
            columns[column.name] = pa.chunked_array(column)
        except pa.ArrowInvalid:
            columns[column.name] = mixed_column(column.to_list()).values
    return pa.table(columns)


def read_arrow(table: pa.Table) -> Grid:
    columns = list(map(_column, table.schema, table.columns))
    return Grid([tidy(name) for name in table.column_names], columns, np.arange(len(table)) + 1)


def _read_pandas(frame: pd.DataFrame, source: str) -> Grid:
    limits.check_shape(source, *frame.shape)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    cells = [frame.iloc[:, index] for index in range(frame.shape[1])]
    is_dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    for level, name in enumerate(frame.index.names):
        if name is None and is_dated and "date" not in map(key, map(str, frame.columns)):
            name = "date"
        if (name is not None and name not in frame.columns) or _is_unnamed_text(frame.index):
            labels.insert(0, ("" if name is None else name,))
            cells.insert(0, frame.index.get_level_values(level).to_series())
    headings, levels = joined_levels([[tidy(str(part)) for part in parts] for parts in labels])
    columns, lines = list(map(_pandas_column, cells)), np.arange(len(frame)) + 1
    return Grid(headings, columns, lines, levels=levels if frame.columns.nlevels > 1 else [])


def _is_unnamed_text(index: pd.Index) -> bool:
    return index.name is None and index.inferred_type == "string"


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


def _pandas_column(cells: pd.Series) -> Column:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object).infer_objects()
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.end_time
    # Arrow would move times with several offsets to the first one's, and some to another day.
    if cells.dtype != object or pd.api.types.infer_dtype(cells) in _PLAIN_OBJECTS:
        with suppress(pa.ArrowException, OverflowError, UnicodeError, TypeError):
            values = pa.array(cells, from_pandas=True)
            chunked = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
            return _column(pa.field("", chunked.type), chunked)
    return mixed_column(cells.astype(object).where(cells.notna(), "").tolist())


def _column(field: pa.Field, values: pa.ChunkedArray) -> Column:
    """A type that is no text, number or date gives cells that say so, if they are ever read."""
    try:
        if frequency := _period_frequency(field):
            ordinals = values.cast(pa.int64()).fill_null(pd.NaT.value).to_numpy()
            return _pandas_column(pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)))
        return _converted(values)
    except (pa.ArrowException, ValueError, KeyError):
        return Column(pa.chunked_array([pa.repeat(f"({field.type})", len(values))]))


def _period_frequency(field: pa.Field) -> str | None:
    """A Parquet file keeps pandas' periods as plain numbers, with a remark on the column."""
    if getattr(field.type, "extension_name", "") == "pandas.period":
        return field.type.freq
    about = field.metadata or {}
    if about.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(about[b"ARROW:extension:metadata"])["freq"]
    return None


def _converted(values: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(values.type):
        chunks = [chunk.dictionary.cast(pa.string()).take(chunk.indices) for chunk in values.chunks]
        values = pa.chunked_array(chunks, pa.string())
    kind = values.type
    if pa.types.is_integer(kind):
        return Column(values)
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Column(values.cast(pa.float64()))
    if pa.types.is_timestamp(kind):
        # Times in UTC that may be midnight somewhere else are left to the reader of dates.
        in_utc = kind.tz in ("UTC", "+00:00")
        if not (in_utc and set(pc.hour(values).drop_null().unique().tolist()) in LOCAL_MIDNIGHTS):
            values = (pc.local_timestamp(values) if kind.tz else values).cast(pa.date32())
    return Column(values.cast(pa.string()).fill_null(""))
