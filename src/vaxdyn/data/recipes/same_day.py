"""Several rows of one series on one day: two shipments, a list of doses, or a mistake."""

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Ints
from vaxdyn.core.errors import InputError
from vaxdyn.data.cleaning.timeseries import day_text
from vaxdyn.data.recipes.schema import Source

FEWEST_DAYS_TO_JUDGE = 3


def one_row_a_day(
    rows: pd.DataFrame,
    places: list[str],
    keys: list[tuple[str, ...]],
    source: Source,
    *,
    is_list: bool,
) -> pd.DataFrame:
    """``rows``, sorted by part and day, with those of one day added up if that is safe."""
    repeats = (np.diff(rows["part"]) == 0) & (np.diff(rows["day"]) == 0)
    if not repeats.any():
        return rows
    starts = np.flatnonzero(np.append(True, ~repeats))
    # Files that are stacked may overlap, and would then count the same rows twice.
    clashes = repeats & (np.diff(rows["file"]) != 0)
    if source.same_day != "add":
        adds = not source.same_day and (is_list or _are_shipments(rows, starts, source))
        if not adds or clashes.any():
            at = int((clashes if adds else repeats).argmax())
            raise _duplicate(rows.iloc[at : at + 2], places, keys, source)
    added = rows.iloc[starts].copy()
    for name in source.quantities:
        join = np.add if name in source.new else np.fmax
        added[f"={name}"] = join.reduceat(rows[f"={name}"].to_numpy(), starts)
    return added


def _are_shipments(rows: pd.DataFrame, starts: Ints, source: Source) -> bool:
    """Whether these are deliveries alone, and none of a day's rows is the total of its others."""
    if source.cumulative or not source.new or not source.new.keys() <= {"deliveries", "supply"}:
        return False
    several = np.diff(starts, append=len(rows)) > 1
    for name in source.new:
        values = rows[f"={name}"].to_numpy()
        sums, largest = (join.reduceat(values, starts) for join in (np.add, np.maximum))
        judged = several & (sums > 0)
        if (
            judged.sum() >= FEWEST_DAYS_TO_JUDGE
            and np.mean(2 * largest[judged] == sums[judged]) > 0.9
        ):
            return False
    return True


def _duplicate(
    pair: pd.DataFrame, places: list[str], keys: list[tuple[str, ...]], source: Source
) -> InputError:
    first, second = pair.itertuples()
    what = [*keys[first.part][not source.region :], *([day_text(first.day)] if source.date else [])]
    can_add = source.new and not source.cumulative
    return InputError(
        f"{places[second.file]} {second.line}: a duplicate row for "
        f"{', '.join(what) or 'one value'}, also at {places[first.file]} {first.line}. Keep one "
        "kind of row with 'where', add them up with 'sum_over' or [merges], or tell them apart "
        "with 'region'." + (' If both rows count, add same_day = "add".' if can_add else "")
    )
