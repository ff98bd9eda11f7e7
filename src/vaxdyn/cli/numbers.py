"""Numbers as people type them after a flag."""

import re

from vaxdyn.core.errors import InputError

_GROUPED = re.compile(r"[1-9]\d{0,2}([, '_]\d{3})+|[1-9]\d{0,2}(\.\d{3}){2,}")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def parse_share(flag: str, text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"{flag} takes a number such as 0.7 or 70%, not '{text}'.") from None


def parse_count(flag: str, text: str) -> float:
    """Of people or doses, so that 250,000 cannot mean 250."""
    if _EITHER_WAY.fullmatch(text):
        raise InputError(f"{flag} {text} is ambiguous. Write it as {text.replace('.', '')}.")
    try:
        return float(re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else text)
    except ValueError:
        raise InputError(f"{flag} takes a number such as 250000, not '{text}'.") from None
