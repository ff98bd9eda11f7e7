"""``vaxdyn fit``."""

from typing import Annotated

import typer

import vaxdyn
from vaxdyn.cli.common import DataArgument, NoReport, Out, Quiet, Regions, Seed, Workers, deliver
from vaxdyn.cli.reading import with_reading
from vaxdyn.core.errors import InputError
from vaxdyn.core.settings import parse_assignments, split_assignments
from vaxdyn.data.reading import Reading


@with_reading
def fit(
    data: DataArgument = "example",
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Refits behind the 95% intervals; 0 for none.")
    ] = 500,
    intervals: Annotated[
        str, typer.Option(metavar="NAME", help="calibrated, or the paper's residual or poisson.")
    ] = "calibrated",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="multistart, or the paper's annealing.")
    ] = "multistart",
    fix: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="Hold a parameter, as kappa=0.5. Repeat as needed."
        ),
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Bound a parameter, as kappa=0.1:2."),
    ] = None,
    region: Regions = None,
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
    *,
    reading: Reading,
) -> None:
    """Estimate the shares of rationalists, imitators and refusers from uptake data."""
    deliver(
        "fit",
        lambda: vaxdyn.fit(
            data,
            bootstrap=bootstrap,
            intervals=intervals,
            method=method,
            fix=parse_assignments("--fix", fix),
            bounds=_bounds(bound),
            regions=region,
            reading=reading,
            seed=seed,
            workers=workers,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


def _bounds(assignments: list[str] | None) -> dict[str, tuple[float, float]]:
    bounds = {}
    for name, text in split_assignments("--bound", assignments).items():
        try:
            low, high = map(float, text.split(":"))
        except ValueError:
            raise InputError(
                f"--bound takes NAME=LOW:HIGH, as {name}=0.1:0.9, not '{text}'."
            ) from None
        bounds[name] = (low, high)
    return bounds
