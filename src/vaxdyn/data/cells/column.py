"""One column's cells, as they were stored."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.core.arrays import Flags, Ints

UNKNOWN = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "(na)", "nan", "nat", "<na>", "null", "none", "\\n"}
    | {"-", "--", "\u2013", "\u2014", ".", "..", "...", "\u2026"}
)
"""The ways in which programs and statistical offices write an unknown number or date."""
LONGEST_QUOTE = 60
FOOTNOTE_MARKS = "*†‡"

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u2060\ufeff\ud800-\udfff]")


class CellError(Exception):
    """A cell that cannot be read. The table adds the file, the line and the column."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = int(row)


@dataclass(frozen=True)
class Column:
    values: pa.ChunkedArray
    """Text, or numbers if the file stores the whole column as such."""
    stored_as_number: Flags | None = None
    """In a column of text, the cells that a workbook or DataFrame held as numbers."""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_text(self) -> bool:
        return bool(self.values.type == pa.string())

    def take(self, rows: Ints | slice) -> "Column":
        stored = self.stored_as_number
        values = self.values[rows] if isinstance(rows, slice) else self.values.take(rows)
        return Column(values, None if stored is None else stored[rows])

    def unpacked(self) -> "Column":
        """For a column that is about to be read several times."""
        return self

    def strings(self) -> pa.ChunkedArray:
        if self.is_text:
            return self.values
        return pc.if_else(pc.is_nan(self.values), "", self.values.cast(pa.string())).fill_null("")

    def distinct(self) -> tuple[list[str], Ints]:
        return distinct(self.strings())

    def cell(self, row: int) -> str:
        return quoted(str(self.values[row].as_py()))


def text_column(cells: Sequence[str], stored_as_number: Flags | None = None) -> Column:
    try:
        texts = pa.array(cells, pa.string())
    except UnicodeError:
        texts = pa.array([encodable(cell) for cell in cells], pa.string())
    return Column(pa.chunked_array([texts], pa.string()), stored_as_number)


def encodable(text: str) -> str:
    """Without half of a surrogate pair, which JSON and Python allow and UTF-8 does not."""
    return text.encode(errors="replace").decode()


def distinct(strings: pa.ChunkedArray) -> tuple[list[str], Ints]:
    """The different texts in order of first appearance, and which of them each row holds."""
    texts, rows = encoded(strings)
    return texts.to_pylist(), rows


def encoded(strings: pa.ChunkedArray) -> tuple[pa.Array, Ints]:
    """Like ``distinct``, for texts that may be too many to hold as Python's."""
    chunks = strings.dictionary_encode().chunks
    if not chunks:
        return pa.array([], pa.string()), np.zeros(0, np.int64)
    # Arrow gives every chunk the whole column's dictionary.
    rows = np.concatenate([chunk.indices.to_numpy() for chunk in chunks], dtype=np.int64)
    return chunks[-1].dictionary, rows


def tidy(text: str) -> str:
    """``text`` with accents composed, spaces single, and nothing that cannot be seen."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def key(heading: str) -> str:
    """What two spellings of a heading share: 'First doses' and 'first_doses' have one key."""
    folded = unicodedata.normalize("NFKC", tidy(heading)).casefold()
    folded = folded.rstrip(FOOTNOTE_MARKS) or folded
    return re.sub(r"[\s_]+|(?<=[^\W\d])[-.](?=[^\W\d])", "", folded)


def quoted(text: str) -> str:
    text = tidy(text)
    return f"'{text}'" if len(text) <= LONGEST_QUOTE else f"'{text[:LONGEST_QUOTE]}...'"
