"""The campaign table: one row for each region and date."""

from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from vaxdyn.core.arrays import Flags, Floats, Ints
from vaxdyn.core.errors import InputError
from vaxdyn.data import limits
from vaxdyn.data.campaign import ONLY_REGION
from vaxdyn.data.cells.column import key
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.records import RawRecords
from vaxdyn.data.cleaning.region import Rules
from vaxdyn.data.cleaning.timeseries import COUNTS, Reports, TimeSeries, day_text, rows_until
from vaxdyn.data.plain import doses
from vaxdyn.data.reading import CONSTANTS, Reading
from vaxdyn.data.table import Table, TableLike, check_columns, read_table

COLUMNS = ("region", "date", *COUNTS, *CONSTANTS)
_ALL_COLUMNS = (*COLUMNS, doses.NEW, doses.COVERAGE)
SHARES = ("refusers", "concern_exponent")
"""The numbers that do not count people or doses."""
CHANGE_TO_WARN_OF = 0.02
SIMILAR_HEADING = 0.8


@dataclass(frozen=True, kw_only=True, eq=False)
class TableRecords(RawRecords):
    days: Ints
    """Sorted by region and then by date, like the columns."""
    columns: dict[str, Floats]
    rows_of: dict[str, slice]
    constants: dict[str, float]

    def reports(self, region: str, last_day: int, log: Log) -> Reports:
        rows = rows_until(self.days, self.rows_of[region], last_day)
        all_series = {
            name: TimeSeries(self.days[rows], cells[rows]) for name, cells in self.columns.items()
        }
        constants = dict(self.constants)
        for name in CONSTANTS:
            if name in all_series and not np.isnan(
                value := last_known(all_series.pop(name), name, log)
            ):
                constants[name] = value
        if doses.NEW in all_series:
            all_series[doses.TOTAL] = doses.running_total(all_series.pop(doses.NEW), log)
        elif doses.COVERAGE in all_series:
            shares, people = all_series.pop(doses.COVERAGE), constants.get("eligible", np.nan)
            all_series[doses.TOTAL] = TimeSeries(shares.days, shares.values * people)
        return Reports(region, all_series, constants)


def last_known(series: TimeSeries, name: str, log: Log) -> float:
    """The one value of a column that should have only one in each region."""
    values = series.values[~np.isnan(series.values)]
    if not len(values):
        return np.nan
    if (spread := np.ptp(values)) > 0:
        log.change(
            Rule.LAST_VALUE, name, series, np.where(np.isnan(series.values), np.nan, values[-1])
        )
    if spread > CHANGE_TO_WARN_OF * abs(values[-1]):
        log.warnings.append(
            f"The value of {name} varies from {values.min():,.10g} to {values.max():,.10g}. "
            f"The last, {values[-1]:,.10g}, was used throughout."
        )
    return float(values[-1])


def read_campaign_table(source: TableLike, reading: Reading) -> TableRecords:
    check_columns(reading, "campaign", _ALL_COLUMNS)
    table = read_table(source, reading=reading, expect=_ALL_COLUMNS)
    form = doses.form_of(table)
    table.require(*dict.fromkeys(["date", form, *reading.columns]))
    if reading.eligible is None:
        table.require(
            "eligible",
            remedy="Give the number who may be vaccinated with --eligible N, or point to their "
            "column with --column eligible=HEADING.",
        )
    names, codes = _regions(table)
    days = table.dates("date").astype(np.int64)
    names, codes = _spellings_joined(table, names, codes, days)
    order = np.lexsort((days, codes))
    days, codes = days[order], codes[order]
    _check_no_repeats(table, order, (np.diff(days) == 0) & (np.diff(codes) == 0), days)

    columns = {}
    for name in (form, *(name for name in COUNTS if name != doses.TOTAL), *CONSTANTS):
        if table.has(name) and name not in reading.constants:
            values = _numbers(table, name)
            if name in (form, "eligible") or not np.isnan(values).all():
                columns[name] = values[order]
            else:
                table.notes.append(f"{table.name}: {name} is blank throughout, and was left out.")
    edges = np.searchsorted(codes, np.arange(len(names) + 1))
    rows_of = {name: slice(edges[code], edges[code + 1]) for code, name in enumerate(names)}
    return TableRecords(
        name=table.name,
        hashes=table.hashes,
        notes=(*table.notes, *_unused_column_notes(table, form, len(names))),
        regions=sorted(names),
        # Steps in a rounded share or a survey's estimate are not backlogs of reports.
        rules=Rules(spread_dumps=form != doses.COVERAGE),
        days=days,
        columns=columns,
        rows_of=rows_of,
        constants={name: float(value) for name, value in reading.constants.items()},
    )


def _numbers(table: Table, name: str) -> Floats:
    if name == doses.COVERAGE:
        return doses.read_coverage(table)
    return table.numbers(name, counts=name not in SHARES)


def _regions(table: Table) -> tuple[list[str], Ints]:
    names, codes = table.labels("region") if table.has("region") else ([""], None)
    if codes is None or names == [""]:
        return [ONLY_REGION], np.zeros(len(table), np.int64)
    limits.check_limit(table.name, len(names), limits.REGIONS, "regions")
    if "" in names:
        row = int(np.argmax(codes == names.index("")))
        raise table.fault(row, "region", "is blank. Name the region, or delete the row.")
    return names, codes


def _spellings_joined(
    table: Table, names: list[str], codes: Ints, days: Ints
) -> tuple[list[str], Ints]:
    """Names that differ only in case are one region, unless they report on the same date."""
    alike = defaultdict(list)
    for code, name in enumerate(names):
        alike[name.casefold()].append(code)
    if len(alike) == len(names):
        return names, codes
    sizes, order = np.bincount(codes), np.argsort(codes, kind="stable")
    days_of = np.split(days[order], np.cumsum(sizes)[:-1])
    target = np.arange(len(names))
    for group in alike.values():
        joined = np.concatenate([days_of[code] for code in group])
        if len(group) > 1 and len(np.unique(joined)) == len(joined):
            target[group] = usual = max(group, key=lambda code: (sizes[code], names[code]))
            others = ", ".join(f"'{names[code]}'" for code in group if code != usual)
            table.notes.append(f"{table.name}: {others} was read as the region '{names[usual]}'.")
    kept, renumbered = np.unique(target, return_inverse=True)
    return [names[code] for code in kept], renumbered[codes]


def _check_no_repeats(table: Table, order: Ints, repeats: Flags, days: Ints) -> None:
    if not repeats.any():
        return
    at = int(repeats.argmax())
    first, second = order[at], order[at + 1]
    if table.has("region") and (region := table.text("region")[first]):
        whose, remedy = f" for {region}", "Keep one of them, or"
    else:
        whose, remedy = "", "Keep one of them, tell regions apart with --column region=HEADING, or"
    raise InputError(
        f"{table.place(second)}: duplicate date {day_text(days[at])}{whose}, also on "
        f"{table.line(first)}. {remedy} filter or add up such rows with a recipe."
    )


def _unused_column_notes(table: Table, form: str, regions: int) -> list[str]:
    """Notes on what was left out or applied widely, in case that was not meant."""
    used = {table.find(name) for name in (form, *COLUMNS)}
    spare = {key(heading): heading for heading in table.headings if heading not in used}
    notes = [
        f"{table.name}: the column '{spare[near]}' was not used. If it holds the {name}, give "
        f'--column "{name}={spare[near]}".'
        for name in COLUMNS
        if not table.has(name) and name not in (doses.TOTAL, *table.reading.constants)
        for near in [known for known in spare if key(name) in known][:1]
        or get_close_matches(key(name), spare, n=1, cutoff=SIMILAR_HEADING)
    ]
    if regions > 1 and table.reading.eligible is not None:
        notes.append(f"--eligible gives each of the {regions:,} regions the same number of people.")
    return notes
