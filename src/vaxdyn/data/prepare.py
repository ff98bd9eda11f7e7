"""``vaxdyn.prepare``: a campaign table from raw exports, with an account of the cleaning."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core import tables
from vaxdyn.core.errors import InputError
from vaxdyn.core.files import PathLike, write_atomically
from vaxdyn.core.result import Result, Run
from vaxdyn.core.text import count_of
from vaxdyn.data.cleaning.account import Account, Log, Rule
from vaxdyn.data.cleaning.completion import completed
from vaxdyn.data.cleaning.track import COUNTS, Reports
from vaxdyn.data.reading import Reading
from vaxdyn.data.recipes.records import read_recipe
from vaxdyn.data.records import LATEST, lacking_notes

LEAST_ELIGIBLE_TO_ROUND = 1000
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".parquet")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PrepareResult(Result):
    kind = "prepare"
    view = "vaxdyn.report.prepare.layout"

    campaign: pd.DataFrame
    """The campaign table, which ``fit`` and the other analyses take."""
    account: pd.DataFrame
    """Every value that was changed, filled or dropped, with the reason."""

    def headline(self) -> str:
        dates, regions = self.campaign["date"], self.campaign["region"].nunique()
        return (
            f"{count_of(len(dates), 'row')} for {count_of(regions, 'region')}, from "
            f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}."
        )

    def summary(self) -> str:
        return "\n".join([self.headline(), *(f"  {note}" for note in self.run.facts["notes"])])

    def write(self, file: PathLike) -> tuple[Path, Path]:
        """Write the table as CSV, and beside it the account. Return both paths."""
        table, account = output_paths(file)
        for path in (table, account):
            if str(path.resolve()) in self.run.facts["paths"]:
                raise InputError(f"{path}: is one of the recipe's inputs. Choose another --out.")
        write_atomically(account, tables.to_csv(self.account))
        write_atomically(table, tables.to_csv(self.campaign))
        return table, account


def output_paths(file: PathLike) -> tuple[Path, Path]:
    path = Path(file)
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"{path}: not the name of a CSV file. Give one such as campaign.csv.")
    return path, path.with_suffix(".account.csv")


def prepare(recipe: PathLike, *, overrides: Mapping[str, Any] | None = None) -> PrepareResult:
    """Make a campaign table by a recipe: a TOML file, or the name of a built-in one.

    ``overrides`` changes single settings, as ``{"source.doses.file": "latest.csv"}``.
    """
    if Path(recipe).suffix.lower() in TABLE_ENDINGS:
        raise InputError(
            f"{recipe}: is a table, and prepare takes a recipe. Give the table straight to "
            "'vaxdyn fit', or name it in a recipe ('vaxdyn init' lists some to start from)."
        )
    records = read_recipe(recipe, reading=Reading(), overrides=overrides)
    account, regions, warnings = records.new_account(), [], []
    unusable: dict[str, str] = {}
    for reports, log in records.each_cleaned(LATEST, account, unusable):
        for name, track in reports.counts.items():
            log.enter(Rule.LEFT_BLANK, name, track.days[np.isnan(track.values)])
        # What stays unknown is filled in only for a fit, but its warnings are of use now.
        series = completed(reports, Log(Account(), reports.region, log.warnings))
        warnings += [f"{series.region}: {warning}" for warning in series.warnings]
        regions.append(reports)
    records.check_some_usable(len(regions), unusable)

    lacking = lacking_notes({reports.region: reports.constants for reports in regions})
    notes = [*records.notes, *account.notes(), *lacking]
    for region in unusable:
        account.of(region).tally(Rule.UNUSABLE, "all", 1)
    run = Run(
        settings=records.recipe.model_dump(mode="json", by_alias=True, exclude_defaults=True),
        inputs=records.hashes,
        facts={
            "recipe": records.name,
            "notes": notes,
            "unusable": unusable,
            "paths": sorted({str(path.resolve()) for path in records.paths}),
        },
        warnings=[f"{region} was left out: {why}" for region, why in unusable.items()] + warnings,
    )
    table = _table(regions, records.recipe.outputs)
    return PrepareResult(run=run, campaign=table, account=account.table())


def _table(regions: list[Reports], columns: list[str]) -> pd.DataFrame:
    days = [reports.counts["first_doses"].days for reports in regions]
    sizes = list(map(len, days))
    table = pd.DataFrame(
        {
            "region": pd.Series(np.repeat([r.region for r in regions], sizes), dtype=str),
            "date": np.concatenate(days).astype("datetime64[D]").astype("datetime64[s]"),
        }
    )
    for name in columns:
        if name in COUNTS:
            table[name] = np.concatenate([reports.counts[name].values for reports in regions])
        else:
            table[name] = np.repeat([r.constants.get(name, np.nan) for r in regions], sizes)
    if table["eligible"].min() >= LEAST_ELIGIBLE_TO_ROUND:
        for name in table.columns.intersection([*COUNTS, "eligible", "population"]):
            whole = table[name].round()
            if whole.abs().max() < 2**53:
                table[name] = whole.astype("Int64" if whole.isna().any() else "int64")
    return table
