"""Reading and writing files so that a failure is explained and leaves nothing half written."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from vaxdyn.core.errors import InputError, VaxdynError

PathLike = str | os.PathLike[str]


def cache_folder() -> Path:
    """Where downloads and compiled code are kept: ``$VAXDYN_CACHE``, or the user's cache."""
    return Path(os.environ.get("VAXDYN_CACHE") or platformdirs.user_cache_dir("vaxdyn"))


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_bytes(path: Path, *, most: int) -> bytes:
    """A file's content, unless it is longer than ``most`` bytes."""
    try:
        with path.open("rb") as file:
            # A pipe reports no size, so the read is bounded as well.
            content = None if os.fstat(file.fileno()).st_size > most else file.read(most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if content is None or len(content) > most:
        raise InputError(f"{path}: larger than the limit of {most / 1e6:g} MB. Use a smaller file.")
    return content


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Turn a full disk or a missing permission into one message."""
    try:
        yield
    except OSError as error:
        raise VaxdynError(
            f"{target}: cannot be written ({error.strerror or error}). "
            "Free some space, or choose another place with --out."
        ) from None


def scratch_name(target: Path) -> Path:
    """A hidden, unused name beside ``target``, from which a rename is atomic."""
    return target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.partial")


def write_atomically(path: Path, content: bytes) -> None:
    """Write the whole file or leave the old one as it was."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = scratch_name(path)
        try:
            scratch.write_bytes(content)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
