"""Parquet files."""

from collections.abc import Collection

import pyarrow as pa
from pyarrow import parquet

from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.formats.frames import read_arrow
from vaxdyn.data.reading import Reading

BYTES_PER_CELL = 8


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    try:
        about = parquet.read_metadata(pa.BufferReader(content))
        limits.check_shape(source, about.num_rows, about.num_columns)
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        size = max(stored, about.num_rows * about.num_columns * BYTES_PER_CELL)
        limits.check_limit(source, size, limits.UNPACKED_BYTES, "bytes when unpacked")
        table = parquet.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    except (pa.ArrowException, OSError):
        raise InputError(f"{source}: a damaged Parquet file. Export it again.") from None
    return read_arrow(table)
