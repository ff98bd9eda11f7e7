"""Marks that stand for a number, such as the '<5' of a count that was suppressed for privacy."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.core.text import count_of
from vaxdyn.data.cells.column import Column, distinct, quoted

_SIGN = "<=?|≤|less than|fewer than|under|[01] ?(?:-|\u2013|to)"
_BELOW = rf"(?i)^({_SIGN}) ?(\d+(?:[.,]\d\d?)?) ?%?\*?$"


def without_marks(
    column: Column, marks: Mapping[str, float], *, suppressed: bool, counts: bool
) -> tuple[Column, Floats, Flags, list[str]]:
    """The column with its marks blank; by row their values and percent signs; and notes."""
    values, percent = np.full(len(column.values), np.nan), np.zeros(len(column.values), bool)
    if not marks and not (suppressed and column.is_text):
        return column, values, percent, []
    texts = pc.utf8_trim_whitespace(column.strings())
    marked = pc.is_in(texts, pa.array(map(str, marks), pa.string())).to_numpy()
    if suppressed and not pc.all(pc.ascii_is_decimal(texts)).as_py():
        marked = marked | pc.match_substring_regex(texts, _BELOW).to_numpy()
    if not marked.any():
        return column, values, percent, []

    given, notes = {str(mark): value for mark, value in marks.items()}, []
    spellings, rows = distinct(texts.filter(marked))
    meant = [given[text] if text in given else _middle(text, counts) for text in spellings]
    values[marked] = np.array(meant, float)[rows]
    percent[marked] = np.array([text.endswith("%") for text in spellings])[rows]
    for text, value, count in zip(spellings, meant, np.bincount(rows), strict=True):
        why = "" if text in given else ", the middle of what it can stand for (see --mark)"
        notes.append(f"{quoted(text)} was read as {value:g} in {count_of(count, 'row')}{why}")
    stored = column.stored_as_number if column.is_text else ~marked
    return Column(pc.if_else(marked, "", texts), stored), values, percent, notes[:5]


def _middle(text: str, counts: bool) -> float:
    found = re.match(_BELOW, text)
    assert found
    sign, high = found[1], float(found[2].replace(",", "."))
    if sign[0].isdigit():
        return (int(sign[0]) + high) / 2
    # A count below 5 is at most 4.
    return max(high - (counts and sign not in ("<=", "≤")), 0) / 2
