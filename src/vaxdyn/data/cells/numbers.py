"""Numbers as people and spreadsheets write them, in any locale."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.data.cells.column import FOOTNOTE_MARKS, UNKNOWN, CellError, Column, distinct, tidy

_OTHER = {".": ",", ",": "."}
_PLAIN = r"^-?\d+(\.\d+)?$"
# A number that one mark splits into what could be thousands.
_EITHER_WAY = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_REWRITES = (
    (r"^[$€£¥] ?| ?[$€£¥%]$", ""),
    (r"^\(([\d.,' ]+)\)$|^([\d.,' ]+)-$", r"-\1\2"),
)
_FOOTNOTES = ["", *FOOTNOTE_MARKS, *(f" {mark}" for mark in FOOTNOTE_MARKS)]
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")


def _pattern(mark: str) -> str:
    between = f"[{_OTHER[mark]} ']"
    # The second form of grouping is India's, as in 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}({between}\d{{3}})+|[1-9]\d?({between}\d\d)+{between}\d{{3}}"
    return rf"^[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"


@dataclass(frozen=True)
class NumberCells:
    """A column of text, sorted by what each cell could mean."""

    column: Column
    texts: pa.ChunkedArray
    """Without spaces, currency signs and percent signs."""
    blank: Flags
    percent: Flags
    fixed: Flags
    """Cells that no decimal mark changes: plain digits, and stored numbers."""
    fits: dict[str, Flags]
    """For each decimal mark, the other cells that are numbers with it."""

    @property
    def not_numbers(self) -> Flags:
        return ~(self.blank | self.fixed | self.fits["."] | self.fits[","])

    @property
    def either_way(self) -> Flags:
        both = self.fits["."] & self.fits[","]
        return both & _matches(self.texts, _EITHER_WAY) if both.any() else both

    def marks_shown(self) -> dict[str, int]:
        """For each decimal mark that some cell needs, the first such row."""
        needs = {mark: self.fits[mark] & ~self.fits[other] for mark, other in _OTHER.items()}
        return {mark: int(rows.argmax()) for mark, rows in needs.items() if rows.any()}

    def values(self, mark: str) -> Floats:
        if (wrong := ~(self.blank | self.fixed | self.fits[mark])).any():
            row = int(wrong.argmax())
            raise CellError(
                row,
                f"{self.column.cell(row)} is not a number with '{mark}' as the decimal "
                "mark. Write all numbers in one way, or correct --decimal.",
            )
        texts = self.texts
        if self.fits[mark].any():
            bare = pc.replace_substring_regex(texts, f"[{_OTHER[mark]} ']", "")
            texts = pc.if_else(self.fixed, texts, pc.replace_substring(bare, mark, "."))
        values = pc.if_else(self.blank, None, texts).cast(pa.float64()).to_numpy()
        return np.where(self.percent, values / 100, values)


def number_cells(column: Column, missing: Iterable[str]) -> NumberCells:
    texts = pc.utf8_trim_whitespace(column.strings())
    marks = [mark + note for mark in missing for note in _FOOTNOTES]
    blank = pc.is_in(texts, pa.array(["", *marks], pa.string())).to_numpy()
    percent = np.zeros(len(texts), bool)
    digits = pc.ascii_is_decimal(texts).to_numpy()
    if not column.is_text:
        digits = ~blank
    elif column.stored_as_number is not None:
        digits = digits | column.stored_as_number
        percent = column.stored_as_number & pc.ends_with(texts, "%").to_numpy()
        texts = pc.if_else(percent, pc.utf8_rtrim(texts, "%"), texts)
    if (blank | digits).all():
        neither = np.zeros(len(texts), bool)
        return NumberCells(column, texts, blank, percent, ~blank, dict.fromkeys(_OTHER, neither))

    if not (blank | digits | _matches(texts, _PLAIN)).all():
        texts = _in_ascii(texts)
        blank = blank | pc.is_in(pc.utf8_lower(texts), pa.array(sorted(UNKNOWN))).to_numpy()
        percent = percent | pc.ends_with(texts, "%").to_numpy()
        if not (blank | _matches(texts, r"^-?[\d.,]+$")).all():
            for pattern, replacement in _REWRITES:
                texts = pc.replace_substring_regex(texts, pattern, replacement)
    fits = {mark: _matches(texts, _pattern(mark)) & ~digits & ~blank for mark in _OTHER}
    return NumberCells(column, texts, blank, percent, digits & ~blank, fits)


def _matches(texts: pa.ChunkedArray, pattern: str) -> Flags:
    return pc.match_substring_regex(texts, pattern).to_numpy()


def _in_ascii(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """With plain forms of wide digits, no-break spaces and typographic minus signs."""
    for space in "\xa0\u202f":
        texts = pc.replace_substring(texts, space, " ")
    if pc.all(pc.ascii_is_printable(texts)).as_py():
        return texts
    spellings, rows = distinct(texts)
    plain = [tidy(unicodedata.normalize("NFKC", _unraised(text))) for text in spellings]
    return pa.chunked_array([pa.array(plain, pa.string()).take(rows)])


def _unraised(text: str) -> str:
    # A raised digit marks a footnote, and must not become part of the number.
    marked = ("*" if sign.isdigit() and not sign.isdecimal() else sign for sign in text)
    return text if text.isascii() else "".join(marked).translate(_SIGNS)


def settle_mark(
    cells: NumberCells, *, shown_elsewhere: set[str], between_commas: bool, counts: bool
) -> tuple[str, str]:
    """The decimal mark of a column in which no cell shows it, and a note if it was assumed."""
    unsure = cells.either_way
    row = int(unsure.argmax())
    text = cells.texts[row].as_py()
    sign = "." if "." in text else ","
    if cells.percent[unsure].all():
        return sign, ""
    if len(shown_elsewhere) == 1:
        (mark,) = shown_elsewhere
        # Three decimals in every count of people would be too odd to take on trust.
        if not (counts and mark == sign):
            return mark, ""
    elif between_commas and not shown_elsewhere:
        if counts and sign == ",":
            return ".", f"counts such as '{text}' were read as thousands"
        if not counts and sign == "." and (unsure | cells.blank).all():
            return ".", f"numbers such as '{text}' were read as decimals"
    options = {".": "--decimal point", ",": "--decimal comma"}
    raise CellError(
        row,
        f"'{text}' is ambiguous: '{sign}' could separate thousands or be the decimal mark. Give "
        f"{options[_OTHER[sign]]} if it means {text.replace(sign, '')}, or {options[sign]} if it "
        "has three decimals.",
    )
