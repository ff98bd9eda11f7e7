"""The columns of a large text file, kept compressed until one is read.

A registry's list has dozens of columns, of which a campaign needs three or four.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from vaxdyn.core.arrays import Ints
from vaxdyn.data.cells.column import Column

Rows = range | Ints


def packed_columns(batches: Iterable[pa.RecordBatch], width: int) -> list[Column]:
    blocks = _Blocks(batches)
    return [PackedColumn(blocks, index, (range(blocks.edges[-1]),)) for index in range(width)]


class _Blocks:
    def __init__(self, batches: Iterable[pa.RecordBatch]) -> None:
        self.files = []
        for batch in batches:
            sink = pa.BufferOutputStream()
            parquet.write_table(pa.table(batch), sink, compression="zstd", write_statistics=False)
            self.files.append(parquet.ParquetFile(pa.BufferReader(sink.getvalue().to_pybytes())))
        self.edges = np.cumsum([0, *(file.metadata.num_rows for file in self.files)])

    def cells(self, column: int, rows: Rows) -> pa.ChunkedArray:
        if not len(rows):
            return pa.chunked_array([], pa.string())
        ends = (rows[0], rows[-1]) if isinstance(rows, range) else (rows.min(), rows.max())
        first, last = np.searchsorted(self.edges, ends, "right") - 1
        tables = [
            file.read([str(column)], use_threads=False) for file in self.files[first : last + 1]
        ]
        cells, start = pa.concat_tables(tables).column(0), self.edges[first]
        if isinstance(rows, range):
            return cells.slice(rows.start - start, len(rows))
        return cells.take(rows - start)


class PackedColumn(Column):
    """It notes which rows were taken, and unpacks those each time that its values are asked for."""

    def __init__(self, blocks: _Blocks, index: int, taken: tuple[Rows, ...]) -> None:
        self._blocks, self._index, self._taken = blocks, index, taken

    def __len__(self) -> int:
        return len(self._taken[-1])

    @property
    def values(self) -> pa.ChunkedArray:
        *earlier, rows = self._taken
        for among in reversed(earlier):
            if isinstance(rows, range):
                rows = among[rows.start : rows.stop]
            else:
                rows = rows + among.start if isinstance(among, range) else among[rows]
        return self._blocks.cells(self._index, rows)

    @property
    def is_text(self) -> bool:
        return True

    def take(self, rows: Ints | slice) -> Column:
        taken = range(len(self))[rows] if isinstance(rows, slice) else rows
        return PackedColumn(self._blocks, self._index, (*self._taken, taken))

    def unpacked(self) -> Column:
        return Column(self.values)
