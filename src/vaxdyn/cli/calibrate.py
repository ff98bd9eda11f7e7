"""``vaxdyn calibrate``."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vaxdyn.cli import common
from vaxdyn.cli.numbers import parse_count
from vaxdyn.cli.reading import with_table_reading
from vaxdyn.data.reading import Reading

if TYPE_CHECKING:
    from vaxdyn.core.result import Result


@with_table_reading
def calibrate(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="The built-in or TOML file to start from.")
    ] = "georgia",
    targets: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table with measure, month and target, or a column for each measure.",
            show_default="the scenario's records",
        ),
    ] = None,
    population: Annotated[
        str | None,
        typer.Option(metavar="N", help="The place's people, if targets are not per 100,000."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PART",
            help="Leave as it is: transmission, initial_cases, imported_cases, admissions, "
            "deaths, uptake or willingness. Repeat as needed.",
        ),
    ] = None,
    replicates: Annotated[
        int, typer.Option(metavar="N", help="Runs of the final check. The fit takes about 3 N.")
    ] = 128,
    agents: Annotated[
        int | None,
        typer.Option(metavar="N", help="Number of people.", show_default="the scenario's"),
    ] = None,
    overrides: common.Overrides = None,
    out: common.Out = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    no_report: common.NoReport = False,
    quiet: common.Quiet = False,
    *,
    reading: Reading,
) -> None:
    """Fit a scenario's transmission, severity and uptake to monthly targets."""

    def compute() -> "Result":
        from vaxdyn.core.settings import parse_assignments
        from vaxdyn.epidemic.calibrate import api

        people = None if population is None else parse_count("--population", population)
        return api.calibrate(
            scenario,
            targets=targets,
            keep=keep or (),
            replicates=replicates,
            agents=agents,
            overrides=parse_assignments("--set", overrides),
            reading=dataclasses.replace(reading, population=people),
            seed=seed,
            workers=workers,
        )

    common.deliver("calibrate", compute, out=out, no_report=no_report, quiet=quiet)
