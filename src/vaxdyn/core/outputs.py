"""Single files that a command writes outside a result folder, and may write again.

A hidden file beside the first of them lists the hashes of what was written. That tells a file
which may be replaced from one that the user made or edited.
"""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from vaxdyn.core.errors import InputError
from vaxdyn.core.files import hashes_of, remove_scratch, sha256, write_atomically, writing
from vaxdyn.core.progress import notify
from vaxdyn.core.record import SECONDS_APART


def write_outputs(contents: Mapping[Path, bytes]) -> None:
    """Write each file whole. If one of them is the user's, write none."""
    first = next(iter(contents))
    ledger = first.with_name(f".{first.name[:200]}.sha256")
    new = {sha256(content) for content in contents.values()}
    with writing(first):
        # An empty file, as mktemp makes, holds nothing to lose.
        existing = {
            path: hashes_of(path) for path in contents if path.exists() and path.stat().st_size
        }
        listed = ledger.read_text("ascii", "replace").split() if ledger.exists() else []
        ours = new.union(listed)
        if unknown := [path for path, hashes in existing.items() if not hashes & ours]:
            if ledger.exists() or not _were_written_together(contents):
                raise InputError(
                    f"{unknown[0]}: has been edited, or was not written by this command. "
                    "Move or rename it, or choose another --out."
                )
            for path in unknown:
                _keep_a_copy(path)
        # Until all are replaced, the old files must count as ours too.
        _write_ledger(ledger, new.union(*existing.values()))
        for path, content in contents.items():
            write_atomically(path, content)
        _write_ledger(ledger, new)
        for path in [*contents, ledger]:
            remove_scratch(path)


def _were_written_together(paths: Collection[Path]) -> bool:
    """The only sign that the first release, which kept no hashes, wrote them."""
    if len(paths) < 2 or not all(map(os.path.exists, paths)):
        return False
    times = [path.stat().st_mtime for path in paths]
    return max(times) - min(times) <= SECONDS_APART


def _keep_a_copy(path: Path) -> None:
    content = path.read_bytes()
    copy = path.with_stem(f"{path.stem}.earlier-{sha256(content)[:8]}")
    write_atomically(copy, content)
    notify(f"Note: an older vaxdyn wrote {path}. In case you edited it, a copy is in {copy}.")


def _write_ledger(ledger: Path, hashes: set[str]) -> None:
    write_atomically(ledger, "".join(f"{value}\n" for value in sorted(hashes)).encode())
