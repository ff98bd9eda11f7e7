"""Result folders: written whole or not at all, and never over a file that is the user's.

New files are written to a hidden stage inside the folder, and then moved into place. ``run.json``
lists them with their hashes, which tell a file that we wrote from one that was edited since.
"""

import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.files import hashes_of, real_path, scratch_name, sha256, was_read, writing
from vaxdyn.core.progress import notify
from vaxdyn.core.record import (
    RECORD,
    Record,
    file_hashes,
    is_edited,
    listed_files,
    read_record,
    write_record,
)

# Where a command that resumes keeps its finished runs. A save leaves it alone.
STORE = "store"
_REMEDY = "Move or rename it, or choose another folder with --out."


def check_destination(folder: Path, kind: str, names: Iterable[str] = ()) -> list[Path]:
    """Refuse, before any work is done, a place where a result of this kind cannot go.

    ``names`` are the files that it is known to have. Returns the files that it would replace.
    """
    with writing(folder):
        _check_writable(folder)
        if not folder.exists():
            return []
        with _held(folder):
            earlier = _earlier_files(folder, kind)
            # Stored runs can make the same files again, and those would replace nothing.
            is_resumed = not earlier and (folder / STORE).is_dir()
            _check_ours(folder, [] if is_resumed else [*earlier, *names])
    return [folder / name for name in earlier]


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield an empty stage, to fill and then pass to ``replace_result`` or ``add_to_result``."""
    with writing(folder):
        _check_writable(folder)
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        with _held(folder):
            stage = scratch_name(folder / "result")
            try:
                stage.mkdir(parents=True)
                yield stage
            finally:
                _remove_leftovers(folder)
                if is_new and not any(folder.iterdir()):
                    folder.rmdir()


def replace_result(stage: Path, record: Record) -> None:
    """Put the stage's files in place of the earlier result's: all of them, or else none."""
    folder, hashes = stage.parent, _hashes_in(stage)
    write_record(stage, record, hashes)
    try:
        old = _earlier_files(folder, record["kind"])
        changing = [
            name for name in [*old, *hashes] if _would_change(folder / name, hashes.get(name))
        ]
        _check_not_inputs(folder, changing, set(record["inputs"].values()))
        _check_ours(folder, changing)
        if old and "hashes" not in read_record(folder):
            _keep_a_copy(folder, old)
        _swap(stage, old, [*hashes, RECORD])
    except VaxdynError as error:
        place = stage.replace(_unused_name(folder, "result"))
        raise type(error)(f"{error} The new result is in {place} instead.") from None


def add_to_result(stage: Path, record: Record) -> None:
    """Add the stage's files to the result that ``record`` describes, which loads all the while."""
    folder, hashes = stage.parent, _hashes_in(stage)
    saved = read_record(folder)
    if any(saved.get(key) != value for key, value in record.items()):
        raise VaxdynError(f"{folder}: another command has saved its result there meanwhile.")
    _check_ours(folder, [name for name in hashes if _would_change(folder / name, hashes[name])])
    write_record(stage, record, file_hashes(saved) | hashes)
    for name in [*hashes, RECORD]:
        _move(stage / name, folder / name)


def _check_writable(folder: Path) -> None:
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing}: is a file. Give a folder with --out.")
    tempfile.TemporaryFile(dir=existing).close()


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    """Wait for any other save to the folder to end, and clear up after those that were killed."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            # Locking the folder itself leaves no file behind. Some file systems cannot lock.
            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        _remove_leftovers(folder)
        yield


def _remove_leftovers(folder: Path) -> None:
    """Remove every stage, and the files of a result that was only half moved in or out."""
    for stage in folder.glob(".result.*.partial"):
        # A stage has a whole record before any file moves.
        with suppress(InputError):
            record, saved_at = read_record(stage), (stage / RECORD).stat().st_mtime
            current = listed_files(read_record(folder)) if (folder / RECORD).exists() else []
            for name in _present(folder, set(listed_files(record)) - set(current)):
                is_stray = not (stage / name).exists()
                if is_stray and not is_edited(folder / name, name, record, saved_at):
                    (folder / name).unlink()
                    _remove_empty_parent(folder, name)
        shutil.rmtree(stage, ignore_errors=True)


def _earlier_files(folder: Path, kind: str) -> list[str]:
    """Those of the result that is in the folder, with its record first."""
    if not (folder / RECORD).exists():
        return []
    record = read_record(folder)
    if record["kind"] != kind:
        raise InputError(
            f"{folder}: holds the result of '{record['kind']}', which '{kind}' would overwrite. "
            "Choose another folder with --out."
        )
    return [RECORD, *_present(folder, listed_files(record))]


def _present(folder: Path, names: Iterable[str]) -> list[str]:
    """A record or a link may point out of the folder, where nothing is ours."""
    paths = {name: real_path(folder / name) for name in names}
    inside = real_path(folder)
    return [name for name, path in paths.items() if path.is_relative_to(inside) and path.is_file()]


def _hashes_in(stage: Path) -> dict[str, str]:
    files = (path for path in sorted(stage.rglob("*")) if path.is_file())
    return {path.relative_to(stage).as_posix(): sha256(path.read_bytes()) for path in files}


def _would_change(path: Path, new_hash: str | None) -> bool:
    return os.path.lexists(path) and not (path.is_file() and new_hash in hashes_of(path))


def _check_not_inputs(folder: Path, names: Iterable[str], input_hashes: set[str]) -> None:
    for path in (folder / name for name in _present(folder, names)):
        # The hash alone would also match the file that an input was copied from.
        if was_read(path) and hashes_of(path) & input_hashes:
            raise InputError(f"{path}: is an input of this run, and is not replaced.")


def _check_ours(folder: Path, names: Iterable[str]) -> None:
    """Refuse to replace a file unless the folder's result has it, just as it was saved."""
    record = read_record(folder) if (folder / RECORD).exists() else {}
    ours = {RECORD, *_present(folder, listed_files(record))}
    for name in dict.fromkeys(names):
        if not os.path.lexists(path := folder / name):
            continue
        if name not in ours:
            raise InputError(f"{path}: exists, and is not part of an earlier result. {_REMEDY}")
        if is_edited(path, name, record, (folder / RECORD).stat().st_mtime):
            raise InputError(f"{path}: has been edited since it was saved. {_REMEDY}")


def _keep_a_copy(folder: Path, names: Iterable[str]) -> None:
    """Of a result without hashes, in which an edit cannot be ruled out."""
    copy = scratch_name(folder / "result")
    for name in names:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(folder / name, copy / name)
    place = copy.replace(_unused_name(folder, "earlier"))
    notify(f"Note: an older vaxdyn saved {folder}. In case you edited it, a copy is in {place}.")


def _swap(stage: Path, old: Collection[str], new: Collection[str]) -> None:
    """The record goes first and comes last, so a folder caught in between does not load."""
    folder = stage.parent
    aside = scratch_name(folder / "result")
    moves = [(folder / name, aside / name) for name in old]
    moves += [(stage / name, folder / name) for name in new]
    done = 0
    try:
        for source, target in moves:
            _move(source, target)
            done += 1
    except BaseException as fault:
        # An interrupt may fall between a move and its count.
        done += done < len(moves) and not moves[done][0].exists()
        for source, target in reversed(moves[:done]):
            target.replace(source)
        if isinstance(fault, PermissionError):
            raise VaxdynError(
                f"{moves[done][0]}: cannot be replaced, perhaps as another program has it open."
            ) from None
        raise
    for name in old:
        _remove_empty_parent(folder, name)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_empty_parent(folder: Path, name: str) -> None:
    if (parent := (folder / name).parent) != folder:
        with suppress(OSError):
            parent.rmdir()


def _unused_name(folder: Path, prefix: str) -> Path:
    return folder / f"{prefix}-{uuid.uuid4().hex[:8]}"
