"""Which module reads a file. Its first bytes decide, as its name may be wrong."""

import re
from collections.abc import Collection
from dataclasses import replace
from importlib import import_module

from vaxdyn.core.errors import InputError
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.formats import archive
from vaxdyn.data.reading import Reading

_SPACE = rb"[\s\x00]*"
FORMATS = {
    rb"PK\x03\x04|\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ": "archive",
    rb"PAR1\x15": "parquet",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata_sas_spss",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "stata_sas_spss",
    rb"\$FL[23]": "stata_sas_spss",
    # After any byte-order mark, and in UTF-16 too.
    rb"[\xef\xbb\xbf\xff\xfe]{0,3}%b(\{%b[\"}]|\[%b[][{])" % ((_SPACE,) * 3): "json",
    rb"": "delimited",
}
"""By a pattern for the first bytes. Each module but ``archive`` has a ``read`` like this one's."""
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
MOST_LAYERS = 2


def read(content: bytes, source: str, reading: Reading, expected: Collection[str]) -> Grid:
    """The table in the file that messages call ``source``, given some likely headings."""
    notes: list[str] = []
    for _ in range(MOST_LAYERS + 1):
        if content.startswith(_OLD_WORKBOOK):
            raise InputError(
                f"{source}: is an old .xls workbook, or has a password. Save it as xlsx or CSV."
            )
        name = next(name for start, name in FORMATS.items() if re.match(start, content))
        if name == "archive" and archive.is_workbook(content):
            name = "workbook"
        if name != "archive":
            grid = import_module(f"{__package__}.{name}").read(content, source, reading, expected)
            return replace(grid, notes=notes + grid.notes)
        content, reading, note = archive.unpacked(content, source, reading)
        notes += note
    raise InputError(f"{source}: holds archives within archives. Unpack it first.")
