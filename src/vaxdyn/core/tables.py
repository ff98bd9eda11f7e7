"""Tables as CSV files that are safe in a spreadsheet and come back exactly as they were."""

import codecs
import io
import re
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DTYPES = {"integer": "int64", "number": "float64", "flag": "bool"}
_DTYPES_WITH_BLANKS = {"integer": "Int64", "flag": "boolean"}


def guard_formula(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def column_kinds(table: pd.DataFrame) -> dict[str, str]:
    """What each column holds, which a CSV file alone cannot say."""
    kinds = {"b": "flag", "i": "integer", "u": "integer", "f": "number", "M": "date"}
    return {name: kinds.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}


def to_csv(table: pd.DataFrame) -> bytes:
    """Arrow writes the rows, as it is ten times quicker than pandas."""
    header = table.iloc[:0].rename(columns=guard_formula).to_csv(index=False).rstrip("\r\n")
    columns = {name: _cells(table[name], kind) for name, kind in column_kinds(table).items()}
    # Arrow quotes all text or none.
    texts = [column for column in columns.values() if pa.types.is_string(column.type)]
    plain = not any(pc.any(pc.match_substring_regex(text, '[,"\r\n]')).as_py() for text in texts)
    options = csv.WriteOptions(include_header=False, quoting_style="none" if plain else "needed")
    rows = io.BytesIO()
    csv.write_csv(pa.table(columns), rows, options)
    content = header.encode() + b"\n" + rows.getvalue()
    # Excel reads accents rightly only after a byte-order mark; plain ASCII needs none.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _cells(column: pd.Series, kind: str) -> pa.Array:
    if kind in ("text", "flag"):
        codes, values = pd.factorize(column)
        texts = pa.array([guard_formula(str(value)) for value in values], pa.string())
        return texts.take(pa.array(codes, mask=codes < 0))
    cells = pa.array(column, from_pandas=True)
    return cells.cast(pa.date32()) if kind == "date" else cells


def from_csv(content: bytes, kinds: dict[str, str]) -> pd.DataFrame:
    """The table that ``to_csv`` wrote. A missing text comes back as an empty one."""
    if not kinds:
        return pd.DataFrame()
    table = pd.read_csv(
        io.BytesIO(content), dtype=object, na_filter=False, skip_blank_lines=False
    ).rename(columns=unguard_formula)
    return pd.DataFrame({name: _parsed(table[name], kind) for name, kind in kinds.items()})


def _parsed(cells: pd.Series, kind: str) -> pd.Series:
    if kind == "text":
        return cells.map(unguard_formula).astype(str)
    known = cells.where(cells != "")
    if kind == "date":
        return pd.to_datetime(known, format="ISO8601").astype("datetime64[s]")
    if kind == "flag":
        known = known.map({"True": True, "False": False})
    with_blanks = known.isna().any() and _DTYPES_WITH_BLANKS.get(kind)
    return known.astype(with_blanks or _DTYPES[kind])
