"""A large file's columns stay compressed, and read like any others."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.samples import saved, weekly
from vaxdyn.core import decoding
from vaxdyn.data.cells.column import text_column
from vaxdyn.data.cells.packed import PackedColumn, packed_columns
from vaxdyn.data.formats import delimited
from vaxdyn.data.table import read_table

CELLS = [f"cell {number}" for number in range(23)]
(PACKED,) = packed_columns(pa.table({"0": CELLS}).to_batches(5), 1)


@given(st.data())
def test_any_choice_of_rows(data):
    packed, plain = PACKED, text_column(CELLS)
    for _ in range(3):
        places = st.integers(0, len(plain))
        rows = slice(*sorted([data.draw(places), data.draw(places)]))
        if len(plain) and data.draw(st.booleans()):
            rows = np.array(data.draw(st.lists(st.integers(0, len(plain) - 1))), np.int64)
        packed, plain = packed.take(rows), plain.take(rows)
        assert packed.values.to_pylist() == plain.values.to_pylist()


@pytest.mark.parametrize(
    "around",
    [
        "{}",
        "\ufeff{}",
        "\ufeffsep=,\n{}Source: the ministry",
        "Doses by week\n\n{}\nSource: the ministry\n",
    ],
)
def test_a_file_reads_the_same_either_way(around, tmp_path, monkeypatch):
    path = saved(tmp_path, around.format(weekly().assign(note="a\nb").to_csv(index=False)))
    plain = read_table(path)
    monkeypatch.setattr(delimited, "MOST_CELLS_UNPACKED", 0)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 300)
    monkeypatch.setattr(decoding, "PIECE_BYTES", 5)
    packed = read_table(path)
    assert isinstance(packed.grid.columns[0], PackedColumn)
    assert packed.grid.texts(0, 99) == plain.grid.texts(0, 99)
    assert packed.headings == plain.headings
    assert packed.lines.tolist() == plain.lines.tolist()
    assert packed.numbers("first_doses").tolist() == weekly()["first_doses"].tolist()
