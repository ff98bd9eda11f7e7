"""``vaxdyn init``."""

from pathlib import Path

import typer

import vaxdyn
from vaxdyn.cli.command import command
from vaxdyn.cli.option import Option
from vaxdyn.core.builtin import builtin_files


@command(
    Option("NAME", "Leave out to list the names."),
    Option("--out FILE", "File to write.", Path, shown="NAME.toml"),
)
def init(name: str | None = None, out: Path | None = None) -> None:
    """Write a commented copy of a built-in scenario, experiment, model or recipe."""
    if name is None:
        for known, path in builtin_files().items():
            typer.echo(f"{known:<22}{path.parent.name.removesuffix('s')}")
    else:
        typer.echo(f"Wrote {vaxdyn.init(name, out=out)}")
