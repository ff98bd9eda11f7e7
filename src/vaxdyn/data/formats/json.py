"""JSON as data portals and pandas give it, and JSON Lines."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from vaxdyn.core.decoding import decode
from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.cells.calendar import is_date
from vaxdyn.data.cells.column import key, tidy
from vaxdyn.data.cells.grid import Grid, joined_levels, mixed_column
from vaxdyn.data.reading import Reading

DEEPEST = 5
PAGE_SIZES = (1_000, 2_000, 32_000, 50_000)
"""How many records portals give at once, unless they are asked for more."""
_NEXT = re.compile(r"\S")
_WRAPPERS = ("attributes", "properties", "fields")
"""ArcGIS, GeoJSON and Opendatasoft put a record's values under one of these."""
_ABOUT_THE_PAGE = ("result", "d", "properties", "pagination", "paging", "meta", "links")
_COUNTS_OF_RECORDS = ("total_count", "nhits", "@odata.count", "numberMatched", "totalFeatures")
_SIGNS_OF_MORE = ("exceededTransferLimit", "@odata.nextLink", "odata.nextLink", "__next", "next")

Path = tuple[str, ...]
Record = dict[Path, Any]


class _RaggedError(Exception):
    """A row that does not match the headings."""


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    limits.check_limit(source, len(content), limits.JSON_BYTES, "bytes of JSON")
    decoded = decode(content, source, encoding=reading.encoding)
    document = _parsed(decoded.utf8.decode(), source)
    keys = set(map(key, expected))
    try:
        tables = list(_tables(document, DEEPEST))
    except _RaggedError as fault:
        raise InputError(f"{source}, {fault}. Download it again.") from None
    records = max(tables, key=lambda rows: (_named(rows[0], keys), len(rows)), default=[])
    if not records:
        raise InputError(f"{source}: is JSON without a list of records. Export the data as CSV.")
    rows = [row for record in records for row in _flattened(record, keys)]
    paths = list(dict.fromkeys(path for row in rows for path in row))
    limits.check_unpacked(source, len(rows), len(paths))
    columns = [mixed_column([row.get(path) for row in rows]) for path in paths]
    headings, levels = joined_levels([list(map(tidy, path)) for path in paths])
    notes = [f"{decoded.guess} If that is wrong, give --encoding"] if decoded.guess else []
    _check_whole(document, len(records), source, notes)
    return Grid(headings, columns, np.arange(len(rows)) + 1, "record", notes=notes, levels=levels)


def _parsed(text: str, source: str) -> Any:
    """One document, or a list of those that follow each other."""
    decoder, documents, place = json.JSONDecoder(), [], 0
    try:
        while found := _NEXT.search(text, place):
            document, place = decoder.raw_decode(text, found.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid JSON ({error.msg}). Download it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: is JSON, but not a table. Export the data as CSV.") from None
    return documents[0] if len(documents) == 1 else documents


def _tables(node: Any, depth: int) -> Iterator[list[dict[str, Any]]]:
    """Each part of a document that could be its table, as records."""
    if _is_list_of(node, dict):
        yield node
    elif _is_list_of(node, list) and len(node) > 1 and _is_list_of(node[0], str):
        yield _under(node[0], node[1:])
    elif isinstance(node, dict) and depth:
        rows: Any = node.get("data", node.get("records"))
        if (headings := _headings(node)) and _is_list_of(rows, list):
            yield _under(headings, rows)
            return
        columns = list(node.values())
        # pandas writes a column as a list, or by default with the rows' numbers for keys.
        if _is_list_of(columns, dict) and all(map(str.isdecimal, columns[0])) and columns[0]:
            yield [{name: cells.get(row) for name, cells in node.items()} for row in columns[0]]
        elif _is_list_of(columns, dict) and all(map(str.isdecimal, node)):
            yield columns
        elif _is_list_of(columns, list) and len(set(map(len, columns))) == 1 and _is_plain(columns):
            yield _under(list(node), list(zip(*columns, strict=True)))
        else:
            for inner in columns:
                yield from _tables(inner, depth - 1)


def _is_list_of(node: Any, kind: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, kind) for item in node)


def _is_plain(columns: list[list[Any]]) -> bool:
    return any(cells and not isinstance(cells[0], dict | list) for cells in columns)


def _headings(node: dict[str, Any]) -> list[str]:
    """The headings that Socrata's rows.json, CKAN's dumps and pandas give apart from the rows."""
    columns = node.get("columns", node.get("fields"))
    with suppress(KeyError, TypeError):
        columns = node["meta"]["view"]["columns"]
    if not isinstance(columns, list):
        return []
    return [str(c.get("name", c.get("id")) if isinstance(c, dict) else c) for c in columns]


def _under(headings: list[str], rows: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    for number, row in enumerate(rows, 1):
        if len(row) != len(headings):
            raise _RaggedError(
                f"record {number}: has {len(row)} cells under {len(headings)} headings"
            )
    return [dict(zip(headings, row, strict=True)) for row in rows]


def _named(record: dict[str, Any], keys: set[str]) -> int:
    return len(keys & {key(path[-1]) for path in _flattened(record, keys)[0]})


def _flattened(record: dict[str, Any], keys: set[str]) -> list[Record]:
    """A row. Or, as for a region with a list of dated records, a row for each of those."""
    row = dict(_values(record, ()))
    for cell in row.values():
        if type(cell) is list and _is_list_of(cell, dict):
            lacking = keys - {key(path[-1]) for path in row}
            if lacking & set(map(key, cell[0])) and not any(map(_is_dated, row.values())):
                outer = {path: value for path, value in row.items() if value is not cell}
                return [outer | dict(_values(inner, ())) for inner in cell]
    return [row]


def _is_dated(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.isdecimal() and is_date(cell)


def _values(record: dict[str, Any], path: Path) -> Iterator[tuple[Path, Any]]:
    for name, value in record.items():
        if type(value) is dict and len(path) < DEEPEST:
            yield from _values(value, (*path, name))
        else:
            yield (*path[bool(path) and path[0] in _WRAPPERS :], name), value


def _check_whole(document: Any, count: int, source: str, notes: list[str]) -> None:
    """A portal's API gives one page of a table at a time, which would pass for all of it."""
    top = document if isinstance(document, dict) else {}
    inner = [top[name] for name in _ABOUT_THE_PAGE if isinstance(top.get(name), dict)]
    # At the top, a bare 'total' or 'count' may be one of doses.
    totals = [about.get("total") for about in inner] + [top.get("count")] * ("next" in top)
    totals += [about.get(name) for about in (top, *inner) for name in _COUNTS_OF_RECORDS]
    goes_on = any(about.get(name) for about in (top, *inner) for name in _SIGNS_OF_MORE)
    if goes_on or any(type(total) is int and total > count for total in totals):
        raise InputError(
            f"{source}: holds only the first {count:,} records of a longer table. Ask the portal "
            "for all of them, or export it as CSV."
        )
    if count in PAGE_SIZES:
        notes.append(f"has exactly {count:,} records, so the portal may have cut it short")
