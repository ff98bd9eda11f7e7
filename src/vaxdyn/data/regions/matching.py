"""Which row of a user's table speaks of which region of the campaign."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vaxdyn.core.errors import InputError
from vaxdyn.core.text import listed
from vaxdyn.data.campaign import Campaign
from vaxdyn.data.reading import Reading
from vaxdyn.data.regions.states import state_code
from vaxdyn.data.table import Table, TableLike, read_table

LIKELY_HEADINGS = ("region", "state", "location", "name")
_STATE_SPELLINGS = {"washingtondc": "DC", "newyorkstate": "NY", "washingtonstate": "WA"}


class Regions:
    """A campaign's regions, found under the other spellings that people use for them."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._exact = set(names)
        # Among countries, Georgia is not GA.
        self._us_states = 2 * sum(_state(name) is not None for name in names) > len(names)
        self._loose: dict[str, str | None] = {}
        for name in names:
            self._loose[self._key(name)] = None if self._key(name) in self._loose else name

    @classmethod
    def of(cls, campaign: Campaign) -> "Regions":
        return cls([*(series.region for series in campaign.regions), *campaign.unusable])

    def find(self, text: str) -> str | None:
        """Case, accents, punctuation and leading zeros count only where regions differ by them."""
        return text if text in self._exact else self._loose.get(self._key(text))

    def _key(self, text: str) -> str:
        return (self._us_states and _state(text)) or folded(text)


def folded(text: str) -> str:
    """A name without its case, accents, punctuation and leading zeros."""
    if re.fullmatch(r"[0-9]+", text):
        return text.lstrip("0") or "0"
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return "".join(sign for sign in plain if unicodedata.category(sign)[0] in "LMN") or text


def _state(text: str) -> str | None:
    plain = folded(text)
    return state_code(text) or state_code(plain) or _STATE_SPELLINGS.get(plain)


@dataclass(frozen=True, eq=False)
class Matched:
    table: Table
    """Only the rows that name a region."""
    heading: str
    """The column that names them."""
    regions: list[str]
    """By row."""
    unmatched: list[str]
    """The names in the other rows, such as a national total."""


def read_by_region(source: TableLike, regions: Regions, reading: Reading | None) -> Matched:
    """Read a table with one row for each region. Whichever column names most regions is the key."""
    own_reading = replace(reading or Reading(), columns={}, sheet=None)
    table = read_table(source, reading=own_reading, expect=LIKELY_HEADINGS)
    likely = list(filter(None, map(table.find, LIKELY_HEADINGS)))
    counts = {heading: _count(table, heading, regions) for heading in [*likely, *table.headings]}
    heading = max(counts, key=lambda name: counts[name], default="")
    if not heading or not counts[heading][0]:
        raise InputError(
            f"{table.name}: no column names the campaign's regions, which are "
            f"{listed(regions.names, most=4)}. Add a column 'region' with those names."
        )
    texts, rows = table.labels(heading)
    found = np.array([regions.find(text) or "" for text in texts], object)
    kept, names = table.rows(found[rows] != ""), list(filter(None, found[rows]))
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if (first := first_rows.setdefault(name, row)) != row:
            raise kept.fault(
                row,
                heading,
                f"{name} is in {kept.line(first)} too. Keep one row for each region, with a "
                "column for each quantity.",
            )
    unmatched = [text for text, name in zip(texts, found, strict=True) if text and not name]
    return Matched(kept, heading, names, unmatched)


def left_out(source: str, unmatched: list[str]) -> list[str]:
    """A note on these names, if there are any. A misspelt region would otherwise go unseen."""
    note = f"{source}: left out what names no region here: {listed(unmatched)}."
    return [note] if unmatched else []


def _count(table: Table, heading: str, regions: Regions) -> tuple[int, int]:
    """How many regions a column names, and then how few rows it takes to do so."""
    texts, rows = table.labels(heading)
    found = [regions.find(text) for text in texts]
    is_region = np.array([name is not None for name in found])
    return len(set(found) - {None}), -int(is_region[rows].sum())
