"""One source's rows, filtered and sorted into the series that make up each region."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats, Ints
from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.campaign import ONLY_REGION
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.timeseries import COUNTS, TOTAL_NAME, day_text
from vaxdyn.data.plain.records import SHARES
from vaxdyn.data.recipes.files import Files, filtered
from vaxdyn.data.recipes.naming import RegionNames
from vaxdyn.data.recipes.schema import Source
from vaxdyn.data.table import Table

UNDATED = -(2**40)
"""The day given to rows without dates, so that no cut takes them away."""
_PEOPLE = (*COUNTS, "eligible", "population", "deliveries", "later_doses")


@dataclass(frozen=True)
class Part:
    """One series in a file: a region before merges, in one category."""

    member: str
    categories: tuple[str, ...]
    rows: slice


@dataclass(frozen=True, eq=False)
class SourceRows:
    settings: Source
    days: Ints
    values: dict[str, Floats]
    parts: dict[str, list[Part]]
    """By region."""
    reported_days: Ints
    """The dates that the files have, whatever the filter."""
    shares: frozenset[str]
    """The quantities that are averaged over parts, not added up."""

    def parts_of(self, region: str) -> list[Part]:
        """A source without regions holds for all of them."""
        return self.parts.get(region if self.settings.region else ONLY_REGION, [])


def read_source(
    label: str, source: Source, files: Files, naming: RegionNames, log: Log, notes: list[str]
) -> SourceRows:
    keys: dict[tuple[str, ...], int] = {}
    pieces, names, reported = [], [], []
    for number, name in enumerate(source.file):
        whole = files.table(name, source)
        table = filtered(whole, source.where)
        log.tally(Rule.FILTERED, label, len(whole) - len(table))
        table = _of_kept_regions(table, source, naming, log, label)
        piece = pd.DataFrame({"part": _part_numbers(table, source, naming, keys)})
        piece["day"] = table.dates(source.date).astype(np.int64) if source.date else UNDATED
        piece["file"], piece["line"] = np.int32(number), table.lines.astype(np.int32)
        pieces.append(
            piece.assign(**{f"={q}": _quantity(table, source, q) for q in source.quantities})
        )
        names.append(f"{table.name}, {table.grid.line_word}")
        if source.date and source.missing_days == "zero":
            days = whole.dates(source.date, blanks=True)
            reported.append(days[~np.isnat(days)].astype(np.int64))
        notes.extend(note for note in table.notes if note not in notes)
    rows = pd.concat(pieces, ignore_index=True)
    limits.check_limit("its files", len(rows), limits.ROWS, "rows")
    rows = rows.take(np.lexsort((rows["day"], rows["part"])))
    _check_no_repeats(rows, names, list(keys), source)

    edges = np.searchsorted(rows["part"], np.arange(len(keys) + 1))
    parts = defaultdict(list)
    for number, (member, *categories) in enumerate(keys):
        part = Part(member, tuple(categories), slice(edges[number], edges[number + 1]))
        parts[naming.region(member)].append(part)
    limits.check_limit(source.file[0], len(parts), limits.REGIONS, "regions")
    _check_no_totals(list(keys), source)
    values = {name: rows[f"={name}"].to_numpy() for name in source.quantities}
    return SourceRows(
        settings=source,
        days=rows["day"].to_numpy(),
        values=values,
        parts=dict(parts),
        reported_days=np.unique(np.concatenate([*reported, np.zeros(0, np.int64)])),
        shares=frozenset(name for name in values if _is_share(name, values[name], source)),
    )


def _of_kept_regions(
    table: Table, source: Source, naming: RegionNames, log: Log, label: str
) -> Table:
    if not source.region:
        return table
    texts, rows = table.labels(source.region)
    if naming.wanted is None:
        limits.check_limit(table.name, len(texts), limits.REGIONS, "regions")
    kept = [bool(text) and naming.is_kept(naming.member(text)) for text in texts]
    for text, count, is_kept in zip(texts, np.bincount(rows), kept, strict=True):
        if not is_kept:
            log.account.of(text).tally(Rule.OTHER_REGION if text else Rule.NO_REGION, label, count)
    if not any(kept):
        raise InputError(
            f"{table.name} has none of the recipe's regions under '{source.region}', only such "
            f"as '{texts[0]}'. Correct 'region' or 'regions', or add [aliases]."
        )
    return table.rows(np.array(kept)[rows])


def _part_numbers(
    table: Table, source: Source, naming: RegionNames, keys: dict[tuple[str, ...], int]
) -> Ints:
    """For each row, the number that ``keys`` gives to its region and categories."""
    members, rows = [ONLY_REGION], np.zeros(len(table), np.int64)
    if source.region:
        texts, rows = table.labels(source.region)
        members = list(map(naming.member, texts))
    found: list[tuple[str, ...]] = [(member,) for member in members]
    for heading in source.sum_over:
        texts, categories = table.labels(heading)
        rows, pairs = pd.factorize(rows * len(texts) + categories)
        found = [(*found[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs]
    limits.check_limit(table.name, len(found), limits.SERIES, "pairs of region and category")
    return np.array([keys.setdefault(key, len(keys)) for key in found], np.int64)[rows]


def _quantity(table: Table, source: Source, name: str) -> Floats:
    percent = name in source.percent
    counts = not percent and (name in _PEOPLE or name in source.new)
    columns = [table.numbers(h, counts=counts, percent=percent) for h in source.quantities[name]]
    return np.sum(columns, axis=0)


def _is_share(name: str, values: Floats, source: Source) -> bool:
    known = values[~np.isnan(values)]
    by_name = name in (*SHARES, "coverage", *source.percent)
    return by_name or bool((np.abs(known) <= 1).all() and (known % 1).any())


def _check_no_repeats(
    rows: pd.DataFrame, files: list[str], keys: list[tuple[str, ...]], source: Source
) -> None:
    repeats = (np.diff(rows["part"]) == 0) & (np.diff(rows["day"]) == 0)
    if not repeats.any():
        return
    first, second = rows.iloc[repeats.argmax() :][:2].itertuples()
    what = [*keys[first.part][not source.region :], *([day_text(first.day)] if source.date else [])]
    subject = ", ".join(what) or "one value"
    raise InputError(
        f"{files[second.file]} {second.line}: a duplicate row for {subject}, "
        f"also at {files[first.file]} {first.line}. Keep one kind of row with 'where', add them up "
        "with 'sum_over' or [merges], or tell them apart with 'region'."
    )


def _check_no_totals(keys: list[tuple[str, ...]], source: Source) -> None:
    for place, heading in enumerate(source.sum_over, 1):
        categories = {key[place] for key in keys}
        if len(categories) > 1 and (total := next(filter(TOTAL_NAME.fullmatch, categories), None)):
            raise InputError(
                f"the sum over '{heading}' takes in '{total}', which would count everyone twice. "
                f'Add where = {{ "{heading}" = {{ not = "{total}" }} }}.'
            )
