"""``vaxdyn prepare`` and ``vaxdyn concern``: from raw files to the inputs of a fit."""

from pathlib import Path
from typing import Annotated

import typer

from vaxdyn.cli import common
from vaxdyn.cli.reading import with_table_reading
from vaxdyn.core import progress
from vaxdyn.core.settings import parse_assignments
from vaxdyn.core.text import printable
from vaxdyn.data.reading import Reading


def prepare(
    recipe: Annotated[
        str,
        typer.Argument(
            metavar="RECIPE", help="A TOML file, or a built-in recipe ('vaxdyn init' lists them)."
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The table to write. Its account goes beside it.")
    ] = Path("campaign.csv"),
    overrides: common.Overrides = None,
    seed: common.UnusedSeed = 0,
    workers: common.UnusedWorkers = None,
    no_report: common.UnusedNoReport = False,
    quiet: common.Quiet = False,
) -> None:
    """Make a campaign table from raw exports, with an account of every value changed."""
    from vaxdyn.data.prepare import api
    from vaxdyn.data.prepare.result import output_paths

    output_paths(out)
    with progress.quiet(quiet):
        result = api.prepare(recipe, overrides=parse_assignments("--set", overrides))
        table, account = result.write(out)
        typer.echo(printable(result.summary()))
        for warning in result.run.warnings:
            typer.echo(printable(f"Warning: {warning}"), err=True)
        progress.notify(f"Wrote {table}, and the account of each value to {account}")


@with_table_reading
def concern(
    data: Annotated[
        str,
        typer.Argument(
            metavar="SURVEY", help="A table of region, date or survey_week, concerned and adults."
        ),
    ],
    weeks_per_wave: Annotated[
        float, typer.Option(metavar="N", help="Weeks from one survey_week to the next.")
    ] = 2.0,
    first_wave_week: Annotated[
        float, typer.Option(metavar="N", help="Weeks from the campaign's start to the first wave.")
    ] = 0.0,
    out: common.Out = None,
    seed: common.UnusedSeed = 0,
    workers: common.UnusedWorkers = None,
    no_report: common.NoReport = False,
    quiet: common.Quiet = False,
    *,
    reading: Reading,
) -> None:
    """Fit the exponent at which concern about side effects fades, from a repeated survey."""
    from vaxdyn.data.concern.api import fit_concern

    common.deliver(
        "concern",
        lambda: fit_concern(
            data, weeks_per_wave=weeks_per_wave, first_wave_week=first_wave_week, reading=reading
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )
