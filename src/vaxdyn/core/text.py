"""Users' text made safe for terminals and file names."""

import datetime
import hashlib
import re

LONGEST_STEM = 60
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """``text`` without the control characters that a terminal would obey."""
    return _CONTROLS.sub(" ", text)


def file_stems(names: list[str]) -> dict[str, str]:
    """A file name for each name: plain ASCII, and distinct even where case is ignored."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:LONGEST_STEM]
        if not stem or stem.lower() in taken:
            stem += hashlib.sha256(name.encode()).hexdigest()[:8]
        taken.add(stem.lower())
        stems[name] = stem
    return stems


def count_of(number: int, noun: str) -> str:
    """'1 region' or '51 regions'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def day(date: datetime.date) -> str:
    """'9 May 2021', for sentences."""
    return f"{date.day} {date:%B %Y}"


def listed(names: list[str], most: int = 8) -> str:
    """'a, b and c', cut short with 'and 5 more'."""
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
