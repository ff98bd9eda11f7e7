"""The errors that users see, and the checks and hints that many of them share."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral

MOST_CHOICES_LISTED = 12


class VaxdynError(Exception):
    """Work that could not be done, with a message for the user.

    Catch it to handle every failure that vaxdyn expects: bad input, a full disk, a failed download.
    The command line prints its message, and exits with status 2.

    Example:
        >>> import vaxdyn
        >>> try:
        ...     vaxdyn.FitResult.load("nowhere")
        ... except vaxdyn.VaxdynError as error:
        ...     print(error)
        nowhere: not a result folder, as it has no run.json. ...
    """


class InputError(VaxdynError, ValueError):
    """Bad input. The message names the file, the place, the cause and the remedy.

    It is both a ``VaxdynError`` and a ``ValueError``.

    Example:
        >>> import vaxdyn
        >>> try:
        ...     vaxdyn.init("goergia")
        ... except vaxdyn.InputError as error:
        ...     print(error)
        Unknown built-in file 'goergia'. Did you mean 'georgia'?
    """


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to ``word``, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    names = list(by_folded.values())
    more = ", ..." if len(names) > MOST_CHOICES_LISTED else "."
    return f"Choose from: {', '.join(names[:MOST_CHOICES_LISTED])}{more}"


def check_choice(setting: str, value: str, choices: Iterable[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    choices = list(choices)
    if value not in choices:
        raise InputError(f"Unknown {setting} '{value}'. {suggest(str(value), choices)}")
    return value


def check_count(setting: str, value: object, least: int, most: int) -> int:
    """Return ``value`` if it is a whole number from ``least`` to ``most``."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"{setting} must be a whole number from {least:,} to {most:,}, not {value!r}."
        )
    return int(value)
