"""``vaxdyn.prepare``: a campaign table from raw exports, with an account of the cleaning."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.errors import InputError
from vaxdyn.core.files import PathLike
from vaxdyn.core.result import Run
from vaxdyn.data.cleaning.account import Account, Log, Rule
from vaxdyn.data.cleaning.imputation import imputed
from vaxdyn.data.cleaning.records import LATEST, lacking_notes
from vaxdyn.data.cleaning.timeseries import COUNTS, Reports
from vaxdyn.data.prepare.result import PrepareResult
from vaxdyn.data.reading import Reading
from vaxdyn.data.recipes.records import read_recipe

LEAST_ELIGIBLE_TO_ROUND = 1000
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".parquet")


def prepare(recipe: PathLike, *, overrides: Mapping[str, Any] | None = None) -> PrepareResult:
    """Make a campaign table from raw exports.

    Args:
        recipe: A TOML file, or the name of a built-in recipe.
        overrides: Changes to single settings, as ``{"source.doses.file": "latest.csv"}``.

    Example:
        >>> import vaxdyn
        >>> from pathlib import Path
        >>> _ = Path("doses.csv").write_text("day,n\\n2021-01-03,5\\n2021-01-10,7\\n2021-01-17,4")
        >>> _ = Path("recipe.toml").write_text(
        ...     'values.eligible = 50\\n'
        ...     'source.a = {file = "doses.csv", date = "day", new.first_doses = "n"}'
        ... )
        >>> vaxdyn.prepare("recipe.toml").campaign["first_doses"].tolist()
        [5.0, 12.0, 16.0]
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
        for name, series in reports.counts.items():
            log.enter(Rule.LEFT_BLANK, name, series.days[np.isnan(series.values)])
        # What stays unknown is filled in only for a fit, but its warnings are of use now.
        imputed_series = imputed(reports, Log(Account(), reports.region, log.warnings))
        warnings += [f"{reports.region}: {warning}" for warning in imputed_series.warnings]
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
