"""The declaration of an option, and its translation for Typer."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from vaxdyn.core.files import as_path

REQUIRED = Parameter.empty


@dataclass(frozen=True)
class Option:
    usage: str
    """As in the help: '--seed N', '--quiet', '--signs/--no-signs', or 'DATA' for an argument."""
    help: str
    type: Any = str
    """Such as ``int`` or ``Path``. With ``list[...]``, the option may be repeated."""
    default: Any = None
    _: KW_ONLY
    name: str | None = None
    """The library's name for it, if that is not the flag's."""
    shown: str | None = None
    """What the help gives as the default, in words."""
    parse: Callable[[str, Any], Any] | None = None
    """Makes the library's value from the flag, which it names in errors, and what was typed."""
    panel: str | None = None

    @property
    def flag(self) -> str:
        return self.usage.partition(" ")[0]

    @property
    def keyword(self) -> str:
        return self.name or self.flag.partition("/")[0].lstrip("-").replace("-", "_").lower()

    def value(self, given: Mapping[str, Any]) -> Any:
        typed = given[self.keyword]
        if isinstance(typed, Path):
            typed = as_path(typed)
        return self.parse(self.flag, typed) if self.parse and typed is not None else typed

    def parameters(self, *, hidden: bool = False) -> list[Parameter]:
        """The option as Typer reads it from a function's signature."""
        if self.flag.startswith("--"):
            declaration = typer.Option(
                self.flag,
                metavar=self.usage.partition(" ")[2] or None,
                help=self.help,
                show_default=self.shown or True,
                rich_help_panel=self.panel,
                hidden=hidden,
            )
        else:
            declaration = typer.Argument(metavar=self.usage, help=self.help)
        annotation = Annotated[self.type, declaration]  # type: ignore[name-defined]
        kind = Parameter.KEYWORD_ONLY
        return [Parameter(self.keyword, kind, default=self.default, annotation=annotation)]


@dataclass(frozen=True)
class OptionGroup:
    """Options that the library takes as one argument, which ``combine`` makes from their values."""

    keyword: str
    combine: Callable[..., Any]
    options: tuple[Option, ...]

    def value(self, given: Mapping[str, Any]) -> Any:
        values = {option.keyword: option.value(given) for option in self.options}
        return self.combine(**{name: value for name, value in values.items() if value is not None})

    def parameters(self) -> list[Parameter]:
        return [parameter for option in self.options for parameter in option.parameters()]
