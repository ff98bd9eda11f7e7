"""The cells that a workbook shows otherwise than it stores them: percentages and months.

A cell that shows 12% holds 0.12, and one that shows Jan 2021 holds the month's first day. They
are read as shown, so that a workbook means what its export as CSV means.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

LETTERS = 26
_BUILT_IN = {"9": "0%", "10": "0.00%", "17": "mmm-yy"}
# Quoted text, escaped signs, colours and locales say nothing of the value.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_PLACE = re.compile(rb' r="([A-Z]+)(\d+)"')


@dataclass(frozen=True)
class Displays:
    """Cells by row and column, both from zero."""

    percent: list[tuple[int, int]] = field(default_factory=list)
    month: list[tuple[int, int]] = field(default_factory=list)

    def apply(self, rows: list[list[Any]], top: int, left: int) -> None:
        """Rewrite these cells in ``rows``, whose first cell is at ``top`` and ``left``."""

        def holding(places: list[tuple[int, int]], kind: type) -> list[tuple[list[Any], int]]:
            inside = [(rows[r - top], c - left) for r, c in places if 0 <= r - top < len(rows)]
            return [(row, c) for row, c in inside if 0 <= c < len(row) and isinstance(row[c], kind)]

        for row, column in holding(self.percent, float):
            row[column] = f"{Decimal(repr(row[column])).scaleb(2):f}%"
        months = holding(self.month, date)
        # Other days are real dates, of which the format hides a part.
        if all(row[column].day == 1 for row, column in months):
            for row, column in months:
                row[column] = f"{row[column]:%Y-%m}"


def displays(content: bytes, sheet: str) -> Displays:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not {"xl/styles.xml", "xl/workbook.xml"} <= set(archive.namelist()):
            return Displays()
        codes = _number_formats(ElementTree.fromstring(archive.read("xl/styles.xml")))
        percent = [style for style, code in enumerate(codes) if "%" in code]
        month = [s for s, code in enumerate(codes) if set(code) & set("ymdhs") == {"y", "m"}]
        if not (percent or month):
            return Displays()
        cells = archive.read(_part_of(archive, sheet))
    return Displays(_styled(cells, percent), _styled(cells, month))


def column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((sign - ord("A") + 1) * LETTERS**place for place, sign in enumerate(letters[::-1]))


def _number_formats(styles: ElementTree.Element) -> list[str]:
    """By the number of a cell's style."""
    own = styles.findall("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {each.get("numFmtId", ""): each.get("formatCode", "") for each in own}
    used = (style.get("numFmtId", "") for style in styles.findall("{*}cellXfs/{*}xf"))
    return [_LITERAL.sub("", codes.get(number, "")).lower() for number in used]


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {
        each.get("name"): value
        for each in book.findall("{*}sheets/{*}sheet")
        for name, value in each.items()
        if name.endswith("}id")
    }
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.normpath(posixpath.join("/xl", targets[ids[sheet]])).lstrip("/")


def _styled(cells: bytes, styles: list[int]) -> list[tuple[int, int]]:
    if not styles:
        return []
    numbers = b"|".join(b"%d" % style for style in styles)
    tags = re.findall(rb'<(?:\w+:)?c\b[^>]* s="(?:%b)"[^>/]*>' % numbers, cells)
    places = filter(None, map(_PLACE.search, tags))
    return [(int(place[2]) - 1, column_number(place[1]) - 1) for place in places]
