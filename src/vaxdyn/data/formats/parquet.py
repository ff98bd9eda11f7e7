"""Parquet files."""

from collections.abc import Collection

import pyarrow as pa
from pyarrow import parquet

from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.formats.frames import read_arrow
from vaxdyn.data.reading import Reading


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    try:
        about = parquet.read_metadata(pa.BufferReader(content))
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_unpacked(source, about.num_rows, about.num_columns, stored)
        table = parquet.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
        table.validate(full=True)
        return read_arrow(table)
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError(f"{source}: a damaged Parquet file. Export it again.") from None
