"""TOML settings: found by name or path, extended, overridden, and validated with clear errors."""

import copy
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vaxdyn.core.builtin import builtin_files
from vaxdyn.core.decoding import decode_settings
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.files import PathLike, read_bytes, sha256
from vaxdyn.core.progress import notify

FORMAT_VERSION = 1
LARGEST_FILE = 5_000_000

Merge = Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]]


@dataclass(frozen=True)
class Document:
    """Settings as read, before validation. ``format_version`` and ``extends`` are resolved."""

    values: dict[str, Any]
    source: str
    """The name or path that the user gave, for messages."""
    folder: Path
    """Where relative paths in the file start from."""
    hashes: dict[str, str]


def read_document(
    name_or_path: PathLike, kind: str, *, folder: Path = Path(), merge: Merge | None = None
) -> Document:
    """Read a file, or the built-in of this ``kind`` and name.

    A file may extend another. ``merge`` then joins the two, if ``merged`` will not do.
    """
    return _read(str(name_or_path), kind, folder, merge or merged, extended_by=())


def _read(
    name: str, kind: str, folder: Path, merge: Merge, extended_by: tuple[Path, ...]
) -> Document:
    builtins = builtin_files(kind)
    path = builtins.get(name, folder / name)
    source = name if name in builtins else str(path)
    if not path.exists():
        hint = "Check the path." if path.suffix else suggest(name, builtins)
        raise InputError(f"{source}: no such file or built-in {kind}. {hint}")
    copy_of_it = folder / path.name
    if name in builtins and not extended_by and copy_of_it.is_file():
        notify(f"Note: using the built-in {name}. For your own copy, write {copy_of_it}.")
    if path.resolve() in extended_by:
        raise InputError(f"{source}: extends itself, directly or not. Remove one 'extends'.")
    content = read_bytes(path, most=LARGEST_FILE)
    try:
        values = tomllib.loads(decode_settings(content, source))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}. Correct that line.") from None
    if (version := values.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"{source}: format_version is {version!r}, and this vaxdyn reads {FORMAT_VERSION}. "
            "Upgrade vaxdyn."
        )
    hashes = {name if name in builtins else path.name: sha256(content)}
    if "extends" in values:
        base = _read(
            str(values.pop("extends")), kind, path.parent, merge, (*extended_by, path.resolve())
        )
        values, hashes = merge(base.values, values), base.hashes | hashes
    return Document(values, source, path.parent, hashes)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. Anything else, lists included, is replaced whole."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Apply ``{"a.b": value}``. In a list, a part of the key is a position, counted from 1."""
    result = copy.deepcopy(dict(values))
    for key, value in overrides.items():
        holder: Any = result
        *parents, last = key.split(".")
        for part in parents:
            slot = _slot(holder, part, key)
            holder = holder.setdefault(slot, {}) if isinstance(holder, dict) else holder[slot]
        holder[_slot(holder, last, key)] = value
    return result


def _slot(holder: Any, part: str, key: str) -> str | int:
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(f"Cannot set {key}: what comes before '{part}' is a single value.")
    if not (part.isdecimal() and 1 <= int(part) <= len(holder)):
        raise InputError(
            f"Cannot set {key}: '{part}' stands in a list, so give a position from 1 to "
            f"{len(holder)}."
        )
    return int(part) - 1


def split_assignments(option: str, assignments: Iterable[str] | None) -> dict[str, str]:
    """``["a=b"]`` as ``{"a": "b"}``, for a repeatable command-line ``option``."""
    pairs = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"{option} takes name=value, not '{assignment}'.")
        pairs[key.strip()] = value.strip()
    return pairs


def parse_assignments(option: str, assignments: Iterable[str] | None) -> dict[str, Any]:
    """Like ``split_assignments``, with each value read as TOML, or else as text."""
    return {key: _value(text) for key, text in split_assignments(option, assignments).items()}


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        # TOML wants a digit before the point.
        return float(text) if re.fullmatch(r"-?\.\d+", text) else text
