"""Bytes to text, for settings files."""

import codecs

from vaxdyn.core.errors import InputError


def decode_settings(content: bytes, source: str) -> str:
    """The text of a TOML file, however an editor saved it."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}, line {line}: not UTF-8 text. Save it as UTF-8.") from None
