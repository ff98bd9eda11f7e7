"""Finished runs on disk, so that a command can be stopped, resumed and extended.

store/lock                        held by the one command that works in the folder
store/replicates/settings.json    the identity of the runs beside it
store/replicates/00001.parquet    one replicate of every scenario, written whole or not at all
store/samples/...                 the same for the sensitivity analysis
"""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from vaxdyn.core import folder as folders
from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.files import PathLike, as_path, write_atomically, writing
from vaxdyn.core.folder import STORE
from vaxdyn.core.progress import notify
from vaxdyn.core.record import RECORD, read_record
from vaxdyn.epidemic.runner.identity import Identity, difference, digest

REPLICATES = "replicates"
_SETTINGS = "settings.json"
_DIGEST, _NUMBER = b"vaxdyn.identity", b"vaxdyn.number"
_REMEDY = "Use the same settings to add to it, or choose another folder with --out."

Row = dict[str, Any]
"""What is kept of one run: numbers, text, dates and flat arrays."""


@contextmanager
def workplace(folder: PathLike | None, kind: str, identity: Identity) -> Iterator[Path]:
    """The folder, held against other commands and other experiments. Or a temporary folder."""
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="vaxdyn-") as temporary:
            yield Path(temporary)
        return
    folder = as_path(folder)
    check_same_runs(folder, kind, identity)
    # The system releases this lock when its process ends, however it ends.
    lock = filelock.FileLock(folder / STORE / "lock", timeout=0)
    with writing(folder):
        (folder / STORE).mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise VaxdynError(
                f"{folder}: another {kind} is running in it. Wait for that to end, or choose "
                "another folder with --out."
            ) from None
        except NotImplementedError:
            notify(f"{folder} cannot be locked on this file system. Run one command at a time.")
    try:
        # Again, as another command may have come and gone since.
        check_same_runs(folder, kind, identity)
        _remove_leftovers(folder)
        yield folder
    finally:
        lock.release()


def _remove_leftovers(folder: Path) -> None:
    """What a killed command was in the middle of writing. All of it can be made again."""
    with writing(folder):
        for path in folder.glob(f"{STORE}/*/.*.partial"):
            path.unlink()


def check_same_runs(folder: Path, kind: str, identity: Identity) -> None:
    """Refuse a folder whose stored replicates or saved result come from other settings."""
    folders.check_destination(folder, kind)
    Store(folder, REPLICATES, identity)
    if (folder / RECORD).exists():
        saved = read_record(folder).get("facts", {}).get("identity")
        if saved and digest(saved) != digest(identity):
            raise InputError(f"{folder}: holds runs {difference(saved, identity)}. {_REMEDY}")


class Store:
    """The rows of each replicate, by its number, as Parquet files that share one identity."""

    def __init__(
        self, folder: Path, part: str, identity: Identity, schema: pa.Schema | None = None
    ) -> None:
        self.part, self._folder, self._place = part, folder, folder / STORE / part
        self._identity, self._digest, self._schema = identity, digest(identity).encode(), schema
        self._is_labelled = False
        self._check()

    def _check(self) -> None:
        """Refuse runs of another identity. An empty store belongs to nobody yet."""
        if not any(self._place.glob("*.parquet")):
            return
        path = self._place / _SETTINGS
        try:
            stored = json.loads(path.read_bytes())
            if digest(stored).encode() == self._digest:
                return
            cause = difference(stored, self._identity)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path}: missing or damaged, so the settings of the stored runs are unknown. "
                "Restore it, or choose another folder with --out."
            ) from None
        raise InputError(f"{self._folder}: holds runs {cause}. {_REMEDY}")

    def __setitem__(self, number: int, rows: list[Row]) -> None:
        if not self._is_labelled:
            write_atomically(self._place / _SETTINGS, json.dumps(self._identity, indent=1).encode())
            self._is_labelled = True
        sink = pa.BufferOutputStream()
        labelled = pa.Table.from_pylist(rows, self._schema).replace_schema_metadata(
            self._label(number)
        )
        pq.write_table(labelled, sink, compression="zstd", write_page_checksum=True)
        write_atomically(self._path(number), sink.getvalue().to_pybytes())

    def __getitem__(self, number: int) -> list[Row]:
        try:
            table = self._read(number)
        except (OSError, ValueError, pa.ArrowException):
            raise VaxdynError(
                f"{self._path(number)}: was removed or damaged just now. Run the command again."
            ) from None
        columns = (column.to_numpy() for column in table.columns)
        return [
            dict(zip(table.column_names, row, strict=True)) for row in zip(*columns, strict=True)
        ]

    def _read(self, number: int) -> pa.Table:
        content = pa.BufferReader(self._path(number).read_bytes())
        return pq.ParquetFile(content, page_checksum_verification=True).read(use_threads=False)

    def __contains__(self, number: int) -> bool:
        path = self._path(number)
        if not path.exists():
            return False
        try:
            label = self._read(number).schema.metadata
        except (OSError, ValueError, pa.ArrowException):
            notify(f"{path} is damaged, and will be made again.")
            return False
        if label != self._label(number):
            raise InputError(
                f"{path}: belongs to another experiment, or has been renamed. Move it away."
            )
        return True

    def _label(self, number: int) -> dict[bytes, bytes]:
        return {_DIGEST: self._digest, _NUMBER: str(number).encode()}

    def _path(self, number: int) -> Path:
        return self._place / f"{number:05}.parquet"
