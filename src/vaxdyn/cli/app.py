"""The ``vaxdyn`` program. Commands import the library only when they run."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from vaxdyn.cli import (
    calibrate,
    experiment,
    fit,
    forecast,
    groups,
    init,
    plan,
    prepare,
    simulate,
    study,
)
from vaxdyn.core.errors import VaxdynError
from vaxdyn.core.text import printable
from vaxdyn.core.version import VERSION

BAD_INPUT = 2
INTERRUPTED = 130
OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(fit.fit)
app.command()(study.study)
app.command()(forecast.forecast)
app.command()(forecast.backtest)
app.command()(simulate.simulate)
app.command()(calibrate.calibrate)
app.command()(experiment.experiment)
app.command()(plan.plan)
app.command()(prepare.prepare)
app.command()(prepare.concern)
app.add_typer(groups.app, name="groups")
app.command()(init.init)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"vaxdyn {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Who gets vaccinated, why, and what a campaign would change."""


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    try:
        app(arguments, prog_name="vaxdyn")
    except VaxdynError as error:
        typer.echo(printable(f"Error: {error}"), err=True)
        return BAD_INPUT
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def main() -> None:
    # Work is spread over our own threads, with which a pool of BLAS threads would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Redirected output may have a code page that lacks some region's letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Imports and figures make millions of lasting objects, which frequent collections would rescan.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    status = run(sys.argv[1:])
    if status == INTERRUPTED:
        typer.echo("Stopped.", err=True)
        sys.stdout.flush()
        # A thread inside a kernel cannot be interrupted, and a normal exit would wait for it.
        os._exit(status)
    # Spares the collection at exit.
    gc.freeze()
    sys.exit(status)
