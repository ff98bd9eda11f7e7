"""Which module reads a file. Its first bytes decide, as its name may be wrong."""

import re
from collections.abc import Collection
from importlib import import_module

from vaxdyn.core.errors import InputError
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.reading import Reading

FORMATS = {rb"PK\x03\x04": "workbook", rb"PAR1\x15": "parquet", rb"": "delimited"}
"""The first that matches is imported. Each has a ``read`` like the one below."""
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "a compressed file. Unpack it first",
}


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    """The table in the file that messages call ``source``, given some likely headings."""
    for start, cause in _REFUSED.items():
        if content.startswith(start):
            raise InputError(f"{source}: is {cause}.")
    name = next(name for start, name in FORMATS.items() if re.match(start, content))
    return import_module(f"{__package__}.{name}").read(content, source, reading, expected)
