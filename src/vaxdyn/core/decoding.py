"""Bytes to text: one decoder for tables and for settings files."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError

PIECE_BYTES = 1_000_000
SAMPLE_BYTES = 1_000_000
COHERENT, CLEAR_LEAD = 0.3, 0.05
"""How like a language a decoding must be, from 0 to 1, and by how much it must beat cp1252."""
ENOUGH_IDEOGRAPHS = 8
# UTF-32 comes first, as its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
)
_FOREIGN = re.compile(r"[^\x00-\x7f]")
_FOREIGN_CELL = re.compile(rb'[^,;\t\r\n"]{0,40}[\x80-\xff][^,;\t\r\n"]{0,40}')
_IDEOGRAPH = re.compile(r"[\u3040-\ud7af]")
_STRAY = re.compile("[\udc80-\udcff]")
_WESTERN_SIGNS = (
    "\xa0\xab\xbb\xb0\xb7\xa9\xae\u2013\u2014\u2018\u2019\u201c\u201d\u2020\u2021\u2026"
)
_TOML_TEXT_OR_ODD_SPACE = re.compile(
    r'("""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#.*)'
    r"|[\xa0\u2000-\u200b\u202f\u3000\ufeff]"
)
_FENCE = re.compile(r"\A\s*```\w*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)


@dataclass(frozen=True)
class Decoded:
    utf8: bytes
    guess: str = ""
    """What was assumed, where the file does not say how it is encoded."""


def decode(content: bytes, source: str, *, encoding: str | None = None) -> Decoded:
    """``content`` as UTF-8. A byte-order mark outranks ``encoding``, which outranks a guess."""
    if content.startswith(codecs.BOM_UTF8):
        content, encoding = content[len(codecs.BOM_UTF8) :], None
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(content[:2000]):
        return Decoded(_strictly(content, known, source).encode())
    fault = first_fault(content)
    return Decoded(content) if fault is None else _guessed(content, fault, source)


def first_fault(content: bytes) -> int | None:
    """Where ``content`` stops being UTF-8. It is read in pieces, as a copy may be too large."""
    view, start = memoryview(content), 0
    while start < len(content):
        is_last = start + PIECE_BYTES >= len(content)
        try:
            start += codecs.utf_8_decode(view[start : start + PIECE_BYTES], "strict", is_last)[1]
        except UnicodeDecodeError as error:
            return start + error.start
    return None


def decode_settings(content: bytes, source: str) -> str:
    """The text of a TOML file, however an editor saved it or a web page passed it on."""
    decoded = decode(_without_foreign_comments(content), source)
    text = re.sub(r"\r\n?", "\n", decoded.utf8.decode())
    text = _FENCE.sub(r"\1", unicodedata.normalize("NFC", text))
    text = _TOML_TEXT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)
    if decoded.guess:
        progress.notify(f"{source}: {decoded.guess} If that is wrong, save the file as UTF-8.")
    return text


def _without_foreign_comments(content: bytes) -> bytes:
    """Where only comments go beyond ASCII, their code page does not matter."""
    lines = re.sub(r"\r\n?", "\n", content.decode("latin-1"))
    bare = _TOML_TEXT_OR_ODD_SPACE.sub(lambda found: "" if found[0][0] == "#" else found[0], lines)
    return (
        bare.encode() if bare.isascii() and not content.isascii() and "\0" not in lines else content
    )


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(content: bytes, encoding: str, source: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: not {encoding} text. Save the file as UTF-8, or for a table "
            "name its code page with --encoding."
        ) from None


def _guessed(content: bytes, fault: int, source: str) -> Decoded:
    line_start = max(content.rfind(end, 0, fault) for end in (b"\n", b"\r")) + 1
    line = (content.count(b"\n", 0, line_start) or content.count(b"\r", 0, line_start)) + 1
    sample = content[line_start : line_start + SAMPLE_BYTES]
    lines = b"\n".join(row for row in sample.splitlines() if not row.isascii())
    cells = list(dict.fromkeys(_FOREIGN_CELL.findall(lines[: SAMPLE_BYTES // 20])))
    cells = cells or [content[fault : fault + 40]]

    if _is_mostly_utf8(content[max(0, fault - SAMPLE_BYTES) : fault + SAMPLE_BYTES]):
        name, text = f"UTF-8 with stray {_WESTERN} letters", _with_strays(content)
        example = _with_strays(cells[0])
    else:
        name = _code_page(cells, f"{source}, line {line}")
        text, example = _strictly(content, name, source), cells[0].decode(name, "replace")
    guess = f"not valid UTF-8, so read as {name}, in which line {line} has '{example.strip()}'."
    return Decoded(text.encode(), guess)


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    # By chance a code page gives a few valid sequences, but hardly ever Latin letters.
    latin = len(re.findall(r"[\xc0-\u017f]", text))
    return latin >= strays or len(_FOREIGN.findall(text)) - strays > 3 * strays


def _with_strays(content: bytes) -> str:
    return _STRAY.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode(_WESTERN, "replace"),
        content.decode(errors="surrogateescape"),
    )


def _code_page(cells: list[bytes], place: str) -> str:
    """The code page that the text shows. A few place names often fit several."""
    from charset_normalizer import from_bytes

    words = b" ".join(cells)
    matches = list(from_bytes(words, cp_isolation=list(_CODE_PAGES), threshold=0.5))
    best = matches[0] if matches else None
    is_language = best is not None and best.coherence >= COHERENT
    if _reads_as_western(words.decode(_WESTERN, "replace")):
        western = max(
            (m.coherence for m in matches if _WESTERN in m.could_be_from_charset), default=0
        )
        if not (best and is_language and western and best.coherence > western + CLEAR_LEAD):
            return _WESTERN
    if best and (is_language or len(_IDEOGRAPH.findall(str(best))) >= ENOUGH_IDEOGRAPHS):
        return best.encoding
    options = (
        f"{m.encoding} if it has '{cells[0].decode(m.encoding, 'replace')}'" for m in matches
    )
    raise InputError(
        f"{place}: not UTF-8, and there is too little text to tell its code page. Save the file as "
        f"UTF-8, or for a table give --encoding: {', '.join(list(options)[:5]) or _WESTERN}."
    )


def _reads_as_western(text: str) -> bool:
    """Whether accents stand singly or in pairs among plain letters, with no odd sign in a word."""
    if "\ufffd" in text or re.search(r"[^\x00-\x7f\xa0]{4}", text):
        return False
    for word in re.findall(r"[A-Za-z\x80-\x9f\xa1-\uffff]+", text):
        foreign = [sign for sign in _FOREIGN.findall(word) if sign not in _WESTERN_SIGNS]
        plain = len(re.findall("[A-Za-z]", word))
        has_odd_sign = plain + len(foreign) > 2 and not all(map(str.isalpha, foreign))
        has_odd_case = any(a.islower() and b.isupper() and b in foreign for a, b in pairwise(word))
        if has_odd_sign or has_odd_case or len(foreign) > 2 * plain + 1:
            return False
    return True
