"""Result folders: written whole or not at all, and never over files that are not ours."""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.files import scratch_name, writing

RECORD = "run.json"
FORMAT_VERSION = 1


def read_record(folder: Path) -> dict[str, Any]:
    """The ``run.json`` of a result folder."""
    path = folder / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
        version, _ = int(record["format_version"]), record["kind"]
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


def check_destination(folder: Path, kind: str) -> None:
    """Refuse, before any work is done, a place where a result of this kind cannot go."""
    with writing(folder):
        existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
        if not existing.is_dir():
            raise InputError(f"{existing}: is a file. Give a folder with --out.")
        probe = scratch_name(existing / "probe")
        probe.mkdir()
        probe.rmdir()
    if (folder / RECORD).exists() and (found := read_record(folder)["kind"]) != kind:
        raise InputError(
            f"{folder}: holds the result of '{found}', which '{kind}' would overwrite. "
            "Choose another folder with --out."
        )


@contextmanager
def staged(folder: Path, kind: str) -> Iterator[Path]:
    """Yield an empty folder to fill. Its files then replace the earlier result in ``folder``."""
    check_destination(folder, kind)
    with writing(folder):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        stage = scratch_name(folder / "result")
        stage.mkdir()
        try:
            yield stage
            _publish(stage, folder)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


def files_in(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _publish(stage: Path, folder: Path) -> None:
    """Swap the earlier result's files for the staged ones: all of them, or else none."""
    recorded = read_record(folder).get("files", []) if (folder / RECORD).exists() else []
    inside = folder.resolve()
    # The record goes first and comes last, so a folder caught in between does not load.
    old = [name for name in [RECORD, *recorded] if (folder / name).resolve().is_relative_to(inside)]
    new = sorted(files_in(stage), key=lambda name: name == RECORD)
    for name in set(new) - set(old):
        if (folder / name).exists():
            cause = f"{folder / name}: exists, and is not part of an earlier result."
            raise InputError(f"{cause} {_kept(stage)}")

    aside = scratch_name(folder / "result")
    moves = [(folder / name, aside / name) for name in old if (folder / name).exists()]
    moves += [(stage / name, folder / name) for name in new]
    done = 0
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done += 1
    except BaseException as fault:
        for source, target in reversed(moves[:done]):
            target.replace(source)
        shutil.rmtree(aside, ignore_errors=True)
        if isinstance(fault, PermissionError):
            cause = f"{moves[done][0]}: cannot be replaced, perhaps as another program has it open."
            raise VaxdynError(f"{cause} {_kept(stage)}") from None
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _kept(stage: Path) -> str:
    """Keep finished work that cannot go where it was meant to."""
    place = stage.replace(stage.with_name(f"result-{uuid.uuid4().hex[:8]}"))
    return f"The new result is in {place} instead."
