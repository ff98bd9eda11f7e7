"""``vaxdyn simulate``."""

from typing import TYPE_CHECKING, Annotated

import typer

from vaxdyn.cli import common

if TYPE_CHECKING:
    from vaxdyn.core.result import Result


def simulate(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A built-in scenario or a TOML file.")
    ] = "georgia",
    replicates: Annotated[int, typer.Option(metavar="N", help="Number of runs.")] = 64,
    agents: Annotated[
        int | None,
        typer.Option(metavar="N", help="Number of people.", show_default="the scenario's"),
    ] = None,
    overrides: common.Overrides = None,
    first_replicate: Annotated[
        int, typer.Option(metavar="N", help="Number of the first run, to repeat one or add more.")
    ] = 1,
    out: common.Out = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    no_report: common.NoReport = False,
    quiet: common.Quiet = False,
) -> None:
    """Simulate an epidemic among people who change their minds about vaccination."""

    def compute() -> "Result":
        from vaxdyn.core.settings import parse_assignments
        from vaxdyn.epidemic.simulate import api

        return api.simulate(
            scenario,
            replicates=replicates,
            agents=agents,
            overrides=parse_assignments("--set", overrides),
            first_replicate=first_replicate,
            seed=seed,
            workers=workers,
        )

    common.deliver("simulate", compute, out=out, no_report=no_report, quiet=quiet)
