"""``vaxdyn fit``."""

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
from vaxdyn.cli.reading import with_reading
from vaxdyn.core.errors import InputError
from vaxdyn.core.settings import parse_assignments, split_assignments
from vaxdyn.data.reading import Reading

VARIANT_NAMES = (
    "rationalists-only, imitators-only, imitators-seeded, no-benefit, no-concern, no-cases, "
    "no-deaths, sigma-free, policy or delayed-supply"
)

Bootstrap = Annotated[
    int, typer.Option(metavar="N", help="Refits behind the 95% intervals; 0 for none.")
]
Intervals = Annotated[
    str, typer.Option(metavar="NAME", help="calibrated, or the paper's residual or poisson.")
]
PolicyDates = Annotated[
    str | None,
    typer.Option(
        metavar="FILE|DATE",
        help="When a policy was announced, for the variant policy: a table of regions and dates, "
        "or one date for all.",
    ),
]
Fix = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="Hold a parameter, as kappa=0.5. Repeat as needed."),
]
Bound = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LOW:HIGH", help="Bound a parameter, as kappa=0.1:2."),
]


@with_reading
def fit(
    data: DataArgument = "example",
    bootstrap: Bootstrap = 500,
    intervals: Intervals = "calibrated",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="multistart, or the paper's annealing.")
    ] = "multistart",
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Change the model: {VARIANT_NAMES}. Repeat to combine."),
    ] = None,
    policy_dates: PolicyDates = None,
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
    """Estimate the shares of rationalists, imitators and refusers from uptake data."""
    deliver(
        "fit",
        lambda: vaxdyn.fit(
            data,
            bootstrap=bootstrap,
            intervals=intervals,
            method=method,
            variants=variant,
            policy_dates=policy_dates,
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


def parse_bounds(assignments: list[str] | None) -> dict[str, tuple[float, float]]:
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
