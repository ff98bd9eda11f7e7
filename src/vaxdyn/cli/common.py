"""The options that all commands share, and the way in which each delivers its result."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vaxdyn.core import progress
from vaxdyn.core.text import printable

if TYPE_CHECKING:
    from vaxdyn.core.result import Result

MOST_WARNINGS_PRINTED = 12

DataArgument = Annotated[
    str, typer.Argument(metavar="DATA", help="A campaign table, a recipe, example or us-2021.")
]
Regions = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Only this region. Repeat as needed.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the result.", show_default="results/<command>"),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of every random draw.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use.", show_default="all cores")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers, not on threads."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no report and no figures.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print no progress or notices.")]
# Every command takes the common options, even if it has no use for some, so that one script can
# pass them to all.
UnusedSeed = Annotated[int, typer.Option(hidden=True)]
UnusedWorkers = Annotated[int | None, typer.Option(hidden=True)]
UnusedNoReport = Annotated[bool, typer.Option("--no-report", hidden=True)]
UnusedQuiet = Annotated[bool, typer.Option("--quiet", hidden=True)]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeat as needed."),
]


def default_folder(kind: str) -> Path:
    return Path("results", kind.replace(" ", "-"))


def deliver(
    kind: str, compute: Callable[[], "Result"], *, out: Path | None, no_report: bool, quiet: bool
) -> None:
    """Check the folder, compute, print the summary and the warnings, and save."""
    from vaxdyn.core.folder import check_destination

    folder = out or default_folder(kind)
    check_destination(folder, kind)
    with progress.quiet(quiet):
        result = compute()
        # A reader that stops early, as head does, must not cost the result.
        with suppress(BrokenPipeError):
            typer.echo(printable(result.summary()))
        warnings = result.run.warnings
        for warning in warnings[:MOST_WARNINGS_PRINTED]:
            typer.echo(printable(f"Warning: {warning}"), err=True)
        if (more := len(warnings) - MOST_WARNINGS_PRINTED) > 0:
            typer.echo(f"Warning: {more:,} more are in {folder / 'run.json'}.", err=True)
        result.save(folder, report=not no_report)
        progress.notify(
            f"Saved in {folder}" + ("" if no_report else f". Open {folder / 'report.html'}")
        )
