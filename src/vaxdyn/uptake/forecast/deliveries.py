"""The user's plan of future deliveries, as doses by region and week."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import Series
from vaxdyn.data.reading import Reading
from vaxdyn.data.regions.matching import LIKELY_HEADINGS, Regions
from vaxdyn.data.table import Table, TableLike, read_table
from vaxdyn.uptake.forecast.tuning import WEEK

COLUMNS = ("region", "date", "deliveries")
MOST_DOSES = 1e12


@dataclass(frozen=True, kw_only=True, eq=False)
class DeliveryPlan:
    source: str | float | None = None
    """A table's name, or doses a week."""
    delivered: dict[str, Floats] = field(default_factory=dict)
    """By region, as ``WhatIf.delivered``."""
    shared: bool = False
    """Whether a total was divided among several regions."""
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_plan(
    deliveries: float | TableLike | None,
    regions: Sequence[Series],
    weeks: Mapping[str, int],
    *,
    known_regions: Regions,
    reading: Reading | None,
) -> DeliveryPlan:
    """``weeks`` says how far ahead each region is forecast."""
    if deliveries is None or not regions:
        return DeliveryPlan()
    if isinstance(deliveries, Real):
        if isinstance(deliveries, bool) or not 0 <= float(deliveries) <= MOST_DOSES:
            raise InputError(
                f"deliveries must be a table, or doses a week from 0 up, not {deliveries!r}."
            )
        eligible = sum(series.eligible for series in regions)
        path = float(deliveries) / eligible * np.arange(max(weeks.values()) + 1, dtype=np.float64)
        return DeliveryPlan(
            source=float(deliveries),
            delivered={series.region: path for series in regions},
            shared=len(regions) > 1,
        )
    # The flags for the layout are about the campaign's file alone.
    reading = replace(reading or Reading(), columns={}, sheet=None, delimiter=None)
    table = read_table(deliveries, reading=reading, expect=COLUMNS)
    return _listed_plan(table, _rows(table, known_regions), regions, weeks)


def _rows(table: Table, known_regions: Regions) -> pd.DataFrame:
    remedy = "Give each delivery a row with its date, its doses as 'deliveries', and its region."
    table.require("date", "deliveries", remedy=remedy)
    doses = table.numbers("deliveries", blanks=False, counts=True)
    if (doses < 0).any():
        raise table.fault(int(doses.argmin()), "deliveries", "is below zero. Give new doses.")
    rows = pd.DataFrame({"date": table.dates("date"), "doses": doses})
    if heading := table.find(*LIKELY_HEADINGS):
        texts, places = table.labels(heading)
        found = [known_regions.find(text) for text in texts]
        if None in found:
            name = texts[place := found.index(None)]
            cause = f"the campaign has no region '{name}'. {suggest(name, known_regions.names)}"
            raise table.fault(int(np.argmax(places == place)), heading, cause)
        rows["region"] = np.array(found, object)[places]
    return rows


def _listed_plan(
    table: Table, rows: pd.DataFrame, regions: Sequence[Series], weeks: Mapping[str, int]
) -> DeliveryPlan:
    by_region = dict(list(rows.groupby("region"))) if "region" in rows else None
    everyone = sum(series.eligible for series in regions)
    delivered: dict[str, Floats] = {}
    past: set[int] = set()
    short, span = [], max(weeks.values())
    for series in regions:
        own = rows if by_region is None else by_region.get(series.region, rows[:0])
        week = np.ceil((own.date.to_numpy() - series.dates[-1]) / WEEK).astype(np.int64)
        past.update(own.index[week <= 0])
        if not (week > 0).any():
            continue
        kept = (week > 0) & (week <= span)
        doses = np.bincount(week[kept], own.doses.to_numpy()[kept], span + 1)
        people = everyone if by_region is None else series.eligible
        delivered[series.region] = np.cumsum(doses) / people
        if week.max() < weeks[series.region]:
            short.append(series.region)
    if not delivered:
        last = max(series.dates[-1] for series in regions)
        raise InputError(
            f"{table.name}: lists no delivery to these regions after their last row, {last}. "
            "List future deliveries; past ones belong in the campaign's supply."
        )

    warnings = []
    if past:
        rows_past = count_of(len(past), "row")
        warnings.append(f"{table.name}: left out {rows_past} dated within the campaign's data.")
    if short:
        ahead = max(weeks[name] for name in short)
        warnings.append(
            f"{table.name}: the plan ends within the {ahead} weeks ahead, and nothing is "
            "taken to arrive after its last row. Add rows if more will come."
        )
    if absent := [series.region for series in regions if series.region not in delivered]:
        warnings.append(
            f"{table.name}: lists no future delivery to {listed(absent)}, so supply is taken to go "
            "on as before there. For none at all, list a delivery of 0."
        )
    return DeliveryPlan(
        source=table.name,
        delivered=delivered,
        shared=by_region is None and len(regions) > 1,
        hashes={f"deliveries: {name}": digest for name, digest in table.hashes.items()},
        notes=table.notes,
        warnings=warnings,
    )
