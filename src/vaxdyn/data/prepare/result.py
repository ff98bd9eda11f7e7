"""A prepared campaign table, and how it is written."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from vaxdyn.core import tables
from vaxdyn.core.errors import InputError
from vaxdyn.core.files import PathLike, as_path, real_path
from vaxdyn.core.outputs import write_outputs
from vaxdyn.core.result import Result
from vaxdyn.data.prepare.draft import write_draft


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PrepareResult(Result):
    """What ``prepare`` returns.

    Attributes:
        campaign: The campaign table, which ``fit`` and the other analyses take.
        account: Every value that was changed, filled or dropped, with the reason.

    Example:
        >>> import vaxdyn
        >>> from pathlib import Path
        >>> _ = Path("doses.csv").write_text("day,n\\n2021-01-03,5\\n2021-01-10,7\\n2021-01-17,4")
        >>> _ = Path("recipe.toml").write_text(
        ...     'values.eligible = 50\\n'
        ...     'source.a = {file = "doses.csv", date = "day", new.first_doses = "n"}'
        ... )
        >>> [path.name for path in vaxdyn.prepare("recipe.toml").write("campaign.csv")]
        ['campaign.csv', 'campaign.account.csv']
    """

    kind = "prepare"

    campaign: pd.DataFrame
    account: pd.DataFrame

    def write(self, file: PathLike) -> tuple[Path, Path]:
        """Write the table as CSV, and beside it the account. Return both paths.

        The recipe that was made for a plain table goes beside them, with the ending ``.toml``.
        """
        table, account = output_paths(file)
        for path in (table, account):
            if str(real_path(path)) in self.run.facts["paths"]:
                raise InputError(f"{path}: is one of the recipe's inputs. Choose another --out.")
        if draft := self.run.facts.get("draft"):
            write_draft(draft, table.with_suffix(".toml"))
        write_outputs({table: tables.to_csv(self.campaign), account: tables.to_csv(self.account)})
        return table, account


def output_paths(file: PathLike) -> tuple[Path, Path]:
    path = as_path(file)
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"{path}: not the name of a CSV file. Give one such as campaign.csv.")
    return path, path.with_suffix(".account.csv")
