"""The most that a table may hold. Daily rows of 3,200 counties for two years are 2.3 million."""

from vaxdyn.core.errors import InputError

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 2_000_000_000
"""For the contents of a Parquet file."""
WORKBOOK_BYTES = 500_000_000
"""For the unpacked contents of a workbook, which take several times that much memory."""
WORKBOOK_CELLS = 15_000_000
ROWS = 10_000_000
COLUMNS = 2_000
CELLS = 500_000_000
REGIONS = 20_000
SERIES = 500_000
"""Pairs of a region and a category that a recipe adds up."""


def check_limit(source: str, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(
            f"{source}: has {count:,} {things}, and the limit is {most:,}. "
            "Split the table, or leave out what is not needed."
        )


def check_shape(source: str, rows: int, columns: int) -> None:
    check_limit(source, rows, ROWS, "rows")
    check_limit(source, columns, COLUMNS, "columns")
