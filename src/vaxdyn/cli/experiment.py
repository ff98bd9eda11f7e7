"""``vaxdyn experiment``."""

from typing import TYPE_CHECKING, Annotated

import typer

from vaxdyn.cli import common

if TYPE_CHECKING:
    from vaxdyn.core.result import Result


def experiment(
    name_or_file: Annotated[
        str, typer.Argument(metavar="NAME_OR_FILE", help="A built-in experiment or a TOML file.")
    ] = "georgia-nudges",
    replicates: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs of each scenario.", show_default="the file's"),
    ] = None,
    agents: Annotated[
        int | None,
        typer.Option(metavar="N", help="Number of people.", show_default="the base scenario's"),
    ] = None,
    overrides: common.Overrides = None,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Size of the file's sensitivity analysis: a power of two, or 0 for none.",
            show_default="the file's",
        ),
    ] = None,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    no_report: common.NoReport = False,
    quiet: common.Quiet = False,
) -> None:
    """Compare scenarios with a reference in paired runs. Run it again to resume or add more."""
    folder = out or common.default_folder("experiment")

    def compute() -> "Result":
        from vaxdyn.core.settings import parse_assignments
        from vaxdyn.epidemic.experiment import api

        return api.experiment(
            name_or_file,
            replicates=replicates,
            agents=agents,
            overrides=parse_assignments("--set", overrides),
            samples=samples,
            folder=folder,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
        )

    common.deliver("experiment", compute, out=folder, no_report=no_report, quiet=quiet)
