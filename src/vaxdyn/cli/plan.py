"""``vaxdyn plan``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vaxdyn.cli import common
from vaxdyn.cli.numbers import parse_share

if TYPE_CHECKING:
    from vaxdyn.core.result import Result


def _option(metavar: str, help: str, default: str | bool = True) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=default)


def plan(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A built-in scenario or a TOML file.")
    ] = "georgia-calibrated",
    from_fit: Annotated[
        Path | None, _option("DIR", "Have adults decide as in this result of 'vaxdyn fit'.")
    ] = None,
    region: Annotated[str | None, _option("NAME", "Which of the fit's regions.")] = None,
    campaign: Annotated[
        list[str] | None,
        _option(
            "KIND[=STRENGTH]",
            "persuasion, benefit, access or supply. Repeat as needed.",
            "all that apply",
        ),
    ] = None,
    goal: Annotated[
        str, _option("MEASURE", "Avert the most infections, admissions or deaths.")
    ] = "admissions",
    reach: Annotated[str, _option("SHARE", "Share of the target ages reached.")] = "0.5",
    length_days: Annotated[int, _option("N", "Length of a campaign.")] = 28,
    ages: Annotated[str | None, _option("BAND", "Target ages, such as 65+.", "adults")] = None,
    first_start: Annotated[
        str | None, _option("DATE", "First start date to try.", "the rollout")
    ] = None,
    last_start: Annotated[
        str | None, _option("DATE", "Last start date to try.", "leaves 8 weeks after it")
    ] = None,
    step_days: Annotated[
        int | None, _option("N", "Days between start dates.", "gives up to 20 dates")
    ] = None,
    signal_level: Annotated[
        float | None,
        _option("N", "People in hospital per 100,000 to react at.", "halfway up the largest wave"),
    ] = None,
    lead_days: Annotated[int, _option("N", "Days from a proactive start to the signal.")] = 56,
    own_second_dose: Annotated[
        bool,
        typer.Option("--own-second-dose", help="Time second doses from each person's first."),
    ] = False,
    replicates: Annotated[
        int | None, _option("N", "Paired runs of each start.", "2,000 runs in all")
    ] = None,
    agents: Annotated[int | None, _option("N", "Number of people.", "the scenario's")] = None,
    overrides: common.Overrides = None,
    out: common.Out = None,
    seed: common.Seed = 0,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    no_report: common.NoReport = False,
    quiet: common.Quiet = False,
) -> None:
    """Find when a vaccination campaign should run, and what it would avert."""

    def compute() -> "Result":
        from vaxdyn.core.settings import parse_assignments
        from vaxdyn.planning import api

        kinds: dict[str, float | None] = {}
        for text in campaign or ():
            kinds |= parse_assignments("--campaign", [text]) if "=" in text else {text: None}
        return api.plan(
            scenario,
            from_fit=from_fit,
            region=region,
            campaigns=kinds,
            goal=goal,
            reach=parse_share("--reach", reach),
            length_days=length_days,
            ages=ages,
            first_start=first_start,
            last_start=last_start,
            step_days=step_days,
            signal_level=signal_level,
            lead_days=lead_days,
            own_second_dose=own_second_dose,
            replicates=replicates,
            agents=agents,
            overrides=parse_assignments("--set", overrides),
            seed=seed,
            workers=workers,
            scheduler=scheduler,
        )

    common.deliver("plan", compute, out=out, no_report=no_report, quiet=quiet)
