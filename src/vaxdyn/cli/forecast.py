"""``vaxdyn forecast`` and ``vaxdyn backtest``."""

import re
from typing import Annotated

import typer

import vaxdyn
from vaxdyn.cli.common import DataArgument, NoReport, Out, Quiet, Regions, Seed, Workers, deliver
from vaxdyn.cli.numbers import parse_count, parse_share
from vaxdyn.cli.reading import with_reading
from vaxdyn.data.reading import Reading


@with_reading
def forecast(
    data: DataArgument = "example",
    weeks: Annotated[int, typer.Option(metavar="N", help="How far ahead.")] = 8,
    target: Annotated[
        str | None, typer.Option(metavar="SHARE", help="A coverage to date, as 0.7 or 70%.")
    ] = None,
    deliveries: Annotated[
        str | None,
        typer.Option(
            metavar="N|FILE",
            help="Future doses a week, or a table of date, deliveries and region.",
            show_default="as in the last 4 weeks",
        ),
    ] = None,
    benefit_change: Annotated[
        str, typer.Option(metavar="X", help="A change in the perceived benefit, as 0.2 or -10%.")
    ] = "0",
    benefit_from: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The date of that change.", show_default="at once"),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use only the rows up to this date.")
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
    """Forecast coverage week by week, and the date on which it reaches a target."""
    deliver(
        "forecast",
        lambda: vaxdyn.forecast(
            data,
            weeks=weeks,
            target=None if target is None else parse_share("--target", target),
            deliveries=None if deliveries is None else _number_or_file(deliveries),
            benefit_change=parse_share("--benefit-change", benefit_change),
            benefit_from=benefit_from,
            until=until,
            regions=region,
            reading=reading,
            seed=seed,
            workers=workers,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


@with_reading
def backtest(
    data: DataArgument = "example",
    horizon: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N", help="Weeks ahead to score. Repeat as needed.", show_default="4 and 8"
        ),
    ] = None,
    first_week: Annotated[
        int | None,
        typer.Option(metavar="N", help="Make the first cut after this week.", show_default="14"),
    ] = None,
    every: Annotated[int, typer.Option(metavar="N", help="Weeks between cuts.")] = 4,
    region: Regions = None,
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
    *,
    reading: Reading,
) -> None:
    """Forecast again from past dates, and score the forecasts beside three simple rules."""
    deliver(
        "backtest",
        lambda: vaxdyn.backtest(
            data,
            horizons=horizon or (4, 8),
            first_week=first_week,
            every=every,
            regions=region,
            reading=reading,
            seed=seed,
            workers=workers,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


def _number_or_file(text: str) -> float | str:
    is_number = re.fullmatch(r"[-+]?[\d.,'_ ]+([eE][-+]?\d+)?", text)
    return parse_count("--deliveries", text) if is_number else text
