"""The one reader of tables, with typed access to their columns."""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxdyn.core.arrays import Dates, Flags, Floats
from vaxdyn.core.errors import InputError
from vaxdyn.core.files import PathLike, read_bytes, sha256
from vaxdyn.data.reading import Reading

TableLike = PathLike | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    cells: pd.DataFrame
    reading: Reading
    hashes: dict[str, str]
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def headings(self) -> list[str]:
        return list(self.cells)

    def find(self, *names: str) -> str | None:
        """The heading of the first of these columns that the table has."""
        known = {heading.casefold(): heading for heading in self.headings}
        wanted = (self.reading.columns.get(name, name).casefold() for name in names)
        return next((known[name] for name in wanted if name in known), None)

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def require(self, *names: str) -> None:
        if missing := [name for name in names if not self.has(name)]:
            raise InputError(f"{self.name}: has no column {', '.join(missing)}.")

    def text(self, name: str) -> NDArray[np.object_]:
        self.require(name)
        return self.cells[self.find(name)].fillna("").astype(str).to_numpy(object)

    def is_numeric(self, name: str) -> bool:
        return bool(pd.to_numeric(self.text(name), errors="coerce").size)

    def numbers(self, name: str, *, blanks: bool = True) -> Floats:
        return np.array([float(cell or "nan") for cell in self.text(name)])

    def dates(self, name: str, *, blanks: bool = False) -> Dates:
        return pd.to_datetime(self.text(name)).to_numpy().astype("datetime64[D]")

    def rows(self, keep: Flags) -> "Table":
        return replace(self, cells=self.cells[keep])

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.cells.index[row] + 2}"


def read_table(source: TableLike, *, reading: Reading | None = None) -> Table:
    """Read a file or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        hashes = {"DataFrame": sha256(source.to_csv().encode())}
        return Table("DataFrame", source.reset_index(drop=True), reading or Reading(), hashes)
    path = Path(source)
    content = read_bytes(path, most=10**9)
    cells = pd.read_csv(io.BytesIO(content), dtype=str, na_filter=False)
    return Table(str(path), cells, reading or Reading(), {path.name: sha256(content)})
