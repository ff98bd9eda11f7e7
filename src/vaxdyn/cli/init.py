"""``vaxdyn init``."""

from pathlib import Path
from typing import Annotated

import typer

from vaxdyn.cli import common
from vaxdyn.core import builtin


def init(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Leave out to list the names.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="File to write.", show_default="NAME.toml")
    ] = None,
    seed: common.UnusedSeed = 0,
    workers: common.UnusedWorkers = None,
    no_report: common.UnusedNoReport = False,
    quiet: common.UnusedQuiet = False,
) -> None:
    """Write a commented copy of a built-in scenario, experiment, model or recipe."""
    if name is None:
        for known, path in builtin.builtin_files().items():
            typer.echo(f"{known:<22}{path.parent.name.removesuffix('s')}")
    else:
        typer.echo(f"Wrote {builtin.init(name, out=out)}")
