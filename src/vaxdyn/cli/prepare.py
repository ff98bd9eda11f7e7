"""``vaxdyn prepare`` and ``vaxdyn concern``: from raw files to the inputs of a fit."""

from pathlib import Path
from typing import Any

import vaxdyn
from vaxdyn.cli import shared
from vaxdyn.cli.command import command, print_result, result_command
from vaxdyn.cli.option import REQUIRED, Option
from vaxdyn.core.progress import notify


@command(
    Option(
        "RECIPE", "A TOML file, or a built-in recipe ('vaxdyn init' lists them).", default=REQUIRED
    ),
    Option("--out FILE", "The table to write. Its account goes beside it.", Path, "campaign.csv"),
    shared.OVERRIDES,
    shared.QUIET,
)
def prepare(out: Path, **options: Any) -> None:
    """Make a campaign table from raw exports, with an account of every value changed."""
    from vaxdyn.data.prepare.result import output_paths

    output_paths(out)
    result = vaxdyn.prepare(**options)
    table, account = result.write(out)
    print_result(result)
    notify(f"Wrote {table}, and the account of each value to {account}")


@result_command(
    Option(
        "SURVEY",
        "A table of region, date or survey_week, concerned and adults.",
        default=REQUIRED,
        name="data",
    ),
    Option("--weeks-per-wave N", "Weeks from one survey_week to the next.", float, 2.0),
    Option("--first-wave-week N", "Weeks from the campaign's start to the first wave.", float, 0.0),
    shared.reading(),
)
def concern(**options: Any) -> "vaxdyn.ConcernResult":
    """Fit the exponent at which concern about side effects fades, from a repeated survey."""
    return vaxdyn.fit_concern(**options)
