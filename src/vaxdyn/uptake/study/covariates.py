"""Users' tables about the regions: numbers to correlate with the share, and texts to group by."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.cells.column import key
from vaxdyn.data.formats.frames import is_frame
from vaxdyn.data.reading import Reading
from vaxdyn.data.regions.matching import Matched, Regions, left_out, read_by_region
from vaxdyn.data.table import TableLike

COVERAGE = "coverage"
"""The covariate that every campaign brings: its recorded coverage at the last date."""
MOST_GROUPS_UNASKED = 30
_IDENTIFIER = re.compile(r"fips|geoid|^unnamed|(^|[\W_])(id|code)($|[\W_])", re.IGNORECASE)


@dataclass(kw_only=True)
class Covariates:
    """Each column is indexed by the campaign's regions, and has no blank."""

    numbers: dict[str, pd.Series] = field(default_factory=dict)
    groupings: dict[str, pd.Series] = field(default_factory=dict)
    tables: list[tuple[dict[str, str], list[str]]] = field(default_factory=list)
    """Each table's hashes and notes."""

    def unused_name(self, heading: str, source: str) -> str:
        taken = set(map(key, [COVERAGE, *self.numbers, *self.groupings]))
        name = heading
        while key(name) in taken:
            name = f"{name} ({Path(source).name})"
        return name


def read_covariates(
    sources: TableLike | Sequence[TableLike] | None,
    regions: Regions,
    *,
    group_by: Sequence[str],
    reading: Reading | None,
) -> Covariates:
    if isinstance(sources, str | os.PathLike) or is_frame(sources):
        sources = [sources]
    elif not isinstance(sources, Sequence | None):
        raise InputError(f"covariates must be paths or DataFrames, not {type(sources).__name__}.")
    tables = [read_by_region(source, regions, reading) for source in sources or ()]
    headings = [heading for matched in tables for heading in matched.table.headings]
    for name in group_by:
        if key(name) not in map(key, headings):
            hint = suggest(name, headings) if headings else "Give its table with --covariates."
            raise InputError(
                f"Cannot group by '{name}': the covariates have no such column. {hint}"
            )
    covariates = Covariates()
    for matched in tables:
        unused = [
            heading
            for heading in dict.fromkeys(matched.table.headings)
            if heading != matched.heading and not _take(matched, heading, group_by, covariates)
        ]
        covariates.tables.append((matched.table.hashes, _notes(matched, regions, unused)))
    return covariates


def _take(matched: Matched, heading: str, group_by: Sequence[str], covariates: Covariates) -> bool:
    """Add a column as a covariate or a grouping, if it can be either."""
    table, name = matched.table, covariates.unused_name(heading, matched.table.name)
    asked = key(heading) in map(key, group_by)
    if table.is_numeric(heading) and not asked:
        values = pd.Series(table.numbers(heading), matched.regions).dropna()
        if _IDENTIFIER.search(heading) and (values % 1 == 0).all():
            return False
        covariates.numbers[name] = values
        return True
    texts = pd.Series(table.text(heading), matched.regions, dtype=str)
    texts = texts[(texts != "") & ~texts.isin(table.reading.missing)]
    # 'south' and 'South.' are one group, under the spelling that comes first.
    texts = texts.groupby(texts.str.normalize("NFKC").str.casefold().str.rstrip(".")).transform(
        "first"
    )
    if asked or (not group_by and 1 < texts.nunique() <= min(len(texts) - 1, MOST_GROUPS_UNASKED)):
        covariates.groupings[name] = texts
        return True
    return False


def _notes(matched: Matched, regions: Regions, unused: list[str]) -> list[str]:
    notes = []
    if absent := sorted(set(regions.names) - set(matched.regions)):
        notes.append(f"has no row for {count_of(len(absent), 'region')}: {listed(absent)}")
    if unused:
        notes.append(f"neither correlated nor grouped by {listed([f'{n!r}' for n in unused])}")
    name = matched.table.name
    own = [f"{name}: {note}." for note in notes]
    return [*matched.table.notes, *left_out(name, matched.unmatched), *own]
