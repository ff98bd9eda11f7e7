"""How a list of options and a function become a command. ``simulate.py`` is a short example.

Each option that has a value reaches the function as a keyword argument, named as the library
names it. An option without one is left out, so that the library's own default applies.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from vaxdyn.cli import shared
from vaxdyn.cli.option import Option, OptionGroup
from vaxdyn.core import progress
from vaxdyn.core.folder import RECORD, check_destination
from vaxdyn.core.text import printable

if TYPE_CHECKING:
    from vaxdyn.core.result import Result

MOST_WARNINGS_PRINTED = 12

Command = Callable[..., None]


def command(*options: Option | OptionGroup) -> Callable[[Command], Command]:
    """Give a function its options. Its name and docstring are the command's name and help."""
    parameters = [parameter for option in options for parameter in option.parameters()]
    # Every command takes the common options, even if it has no use for some, so that one script
    # can pass them to all.
    parameters += [
        parameter
        for option in shared.COMMON
        if option not in options
        for parameter in option.parameters(hidden=True)
    ]

    def decorate(function: Command) -> Command:
        def run(**given: Any) -> None:
            values = {option.keyword: option.value(given) for option in options}
            with progress.quiet(given["quiet"]):
                values.pop("quiet", None)
                function(**{name: value for name, value in values.items() if value is not None})

        run.__name__, run.__doc__ = function.__name__, function.__doc__
        # Typer finds the options in these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def result_command(
    kind: str, *options: Option | OptionGroup, resumes: bool = False
) -> Callable[[Callable[..., "Result"]], Command]:
    """A command whose function returns a result of this ``kind``, which is printed and saved.

    If it ``resumes``, the function is given the result's folder too, as ``folder``.
    """

    def decorate(compute: Callable[..., "Result"]) -> Command:
        def deliver(*, out: Path | None = None, no_report: bool, **values: Any) -> None:
            folder = out or Path("results", kind.replace(" ", "-"))
            check_destination(folder, kind)
            result = compute(**values, folder=folder) if resumes else compute(**values)
            print_result(result, record=folder / RECORD)
            result.save(folder, report=not no_report)
            progress.notify(
                f"Saved in {folder}" + ("" if no_report else f". Open {folder / 'report.html'}")
            )

        deliver.__name__, deliver.__doc__ = compute.__name__, compute.__doc__
        return command(*options, shared.OUT, shared.NO_REPORT, shared.QUIET)(deliver)

    return decorate


def print_result(result: "Result", *, record: Path | None = None) -> None:
    """Print the summary and the warnings: only the first few, if a ``record`` will hold all."""
    # A reader that stops early, as head does, must not cost the result.
    with suppress(BrokenPipeError):
        typer.echo(printable(result.summary()))
    warnings = result.run.warnings
    shown = warnings[:MOST_WARNINGS_PRINTED] if record else warnings
    for warning in shown:
        typer.echo(printable(f"Warning: {warning}"), err=True)
    if more := len(warnings) - len(shown):
        typer.echo(f"Warning: {more:,} more are in {record}.", err=True)
