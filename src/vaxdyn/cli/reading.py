"""The flags that say how to read a table, offered once for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from vaxdyn.cli.numbers import parse_count, parse_share
from vaxdyn.core.settings import split_assignments
from vaxdyn.data.reading import Reading

Command = Callable[..., None]


def _flag(kind: Any, metavar: str, text: str) -> Any:
    option = typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the table")
    return Annotated[kind | None, option]


_TABLE_FLAGS = {
    "column": _flag(
        list[str], "NAME=HEADING", "Take a column from under another heading. Repeat as needed."
    ),
    "date_order": _flag(str, "dmy|mdy|ymd", "How to read dates such as 01/02/03."),
    "decimal": _flag(str, "point|comma", "The decimal mark, for numbers such as 1.234."),
    "encoding": _flag(str, "NAME", "The code page of a file that is not Unicode, as cp1252."),
    "delimiter": _flag(str, "NAME", "comma, semicolon, tab, pipe or one character."),
    "sheet": _flag(str, "NAME", "A workbook's sheet, by name or position."),
    "missing": _flag(list[str], "TEXT", "A mark for an unknown value, as *. Repeat as needed."),
}
_CONSTANT_FLAGS = {
    "eligible": _flag(str, "N", "People who may be vaccinated, in each region."),
    "population": _flag(str, "N", "All residents, in each region."),
    "refusers": _flag(str, "SHARE", "The share of the eligible who refuse, as 0.1 or 10%."),
    "concern_exponent": _flag(float, "X", "The decay of concern about side effects."),
}
_PARSERS = {"eligible": parse_count, "population": parse_count, "refusers": parse_share}


def with_reading(command: Command) -> Command:
    """Replace a command's ``reading: Reading`` argument by the flags for a campaign table."""
    return _with_flags(command, _TABLE_FLAGS | _CONSTANT_FLAGS)


def with_table_reading(command: Command) -> Command:
    """Like ``with_reading``, for other tables: without --eligible and the other constants."""
    return _with_flags(command, _TABLE_FLAGS)


def _with_flags(command: Command, flags: dict[str, Any]) -> Command:
    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in flags}
        for name, parse in _PARSERS.items():
            if given.get(name) is not None:
                given[name] = parse(f"--{name}", given[name])
        columns = split_assignments("--column", given.pop("column"))
        missing = tuple(given.pop("missing") or ())
        command(**arguments, reading=Reading(columns=columns, missing=missing, **given))

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "reading"] + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in flags.items()
    ]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped
