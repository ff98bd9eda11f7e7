"""``vaxdyn study``."""

from typing import Annotated

import typer

import vaxdyn
from vaxdyn.cli.common import (
    DataArgument,
    NoReport,
    Out,
    Quiet,
    Regions,
    Scheduler,
    Seed,
    Workers,
    deliver,
)
from vaxdyn.cli.fit import (
    VARIANT_NAMES,
    Bootstrap,
    Bound,
    Fix,
    Intervals,
    PolicyDates,
    parse_bounds,
)
from vaxdyn.cli.reading import with_reading
from vaxdyn.core.settings import parse_assignments
from vaxdyn.data.reading import Reading


@with_reading
def study(
    data: DataArgument = "example",
    covariates: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="A table with a row for each region. Its numbers are correlated with the share, "
            "and its texts group the regions. Repeat as needed.",
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="REGION", help="Leave out of the correlations. Repeat as needed."),
    ] = None,
    group_by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="Total by this column of the covariates. Repeat as needed.",
            show_default="every column of text",
        ),
    ] = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"Try only this: {VARIANT_NAMES}; or base, for none. Repeat as needed.",
            show_default="all",
        ),
    ] = None,
    policy_dates: PolicyDates = None,
    bootstrap: Bootstrap = 500,
    intervals: Intervals = "calibrated",
    fix: Fix = None,
    bound: Bound = None,
    region: Regions = None,
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
    *,
    reading: Reading,
) -> None:
    """Test the shares against variants of the model, and compare them between regions."""
    deliver(
        "study",
        lambda: vaxdyn.study(
            data,
            covariates=covariates,
            exclude=exclude,
            group_by=group_by,
            variants=variant or None,
            policy_dates=policy_dates,
            bootstrap=bootstrap,
            intervals=intervals,
            fix=parse_assignments("--fix", fix),
            bounds=parse_bounds(bound),
            regions=region,
            reading=reading,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )
