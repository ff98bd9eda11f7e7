"""``run.json``: how a result came about, and which files belong to it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vaxdyn.core.errors import InputError
from vaxdyn.core.files import hashes_of, sha256

RECORD = "run.json"
FORMAT_VERSION = 1
# Files that were saved or copied together have times this close.
SECONDS_APART = 2.0

Record = dict[str, Any]


def read_record(folder: Path) -> Record:
    """The ``run.json`` of a result folder."""
    path = folder / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        version, _ = int(record["format_version"]), record["kind"]
        listed_files(record), dict(record.get("hashes", {}))
    except OSError:
        raise InputError(
            f"{folder}: not a result folder, as it has no {RECORD}. "
            "Give the folder that --out or save() wrote."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: damaged, or not written by vaxdyn. Run again.") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this vaxdyn reads up to "
            f"{FORMAT_VERSION}. Upgrade vaxdyn."
        )
    return record


def write_record(folder: Path, record: Record, hashes: Mapping[str, str]) -> None:
    """Write ``record``, as that of the files with these ``hashes``."""
    record = record | {"files": sorted(hashes), "hashes": dict(sorted(hashes.items()))}
    record["hashes"][RECORD] = _own_hash(record)
    text = json.dumps(record, indent=1)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8", newline="\n")


def listed_files(record: Record) -> list[str]:
    return [str(name) for name in record.get("files", [])]


def file_hashes(record: Record) -> dict[str, str]:
    """Of the files beside the record."""
    return {name: value for name, value in record.get("hashes", {}).items() if name != RECORD}


def is_edited(path: Path, name: str, record: Record, saved_at: float) -> bool:
    """Whether ``path`` has changed since ``record`` listed it as ``name``, at ``saved_at``."""
    if "hashes" not in record:
        # The first release kept no hashes, but it wrote the record last.
        return path.stat().st_mtime > saved_at + SECONDS_APART
    if name == RECORD:
        return record["hashes"].get(RECORD) != _own_hash(record)
    return record["hashes"].get(name) not in hashes_of(path)


def _own_hash(record: Record) -> str:
    """A file cannot hold its own hash, so this is that of its other values."""
    return sha256(json.dumps(record | {"hashes": file_hashes(record)}).encode())
