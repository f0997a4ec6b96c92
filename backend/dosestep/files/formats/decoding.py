"""Bytes to text. A guessed code page is good enough until it would decide how a name is spelled."""

import codecs
import re
from typing import NamedTuple

from dosestep.files.findings import Findings, shown
from dosestep.files.limits import unreadable
from dosestep.files.sheet.table import Table

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
CODE_PAGES = (
    *(f"Windows-{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257)),
    *("ISO-8859-15", "ISO-8859-2", "Mac-Roman", "CP850", "CP932", "GB18030", "Big5", "CP949"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']([\w.-]{1,30})[\"']")


class Decoded(NamedTuple):
    text: str
    encoding: str
    guessed: bool = False


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    declared = _DECLARED.match(content)
    # A file that was saved again keeps its old declaration, and text that is valid UTF-8 is rarely anything else.
    return declared[1].decode() if declared and _as(content, "UTF-8") is None else None


def _as(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (ValueError, LookupError):
        return None


def _given(findings: Findings) -> list[str]:
    return [page for page in CODE_PAGES if page.lower() == findings.given("encoding").lower()]


def decode(content: bytes, findings: Findings) -> Decoded:
    marked = _marked_encoding(content)
    for encoding in [marked] if marked else ["UTF-8", *_given(findings), *CODE_PAGES]:
        if (text := _as(content, encoding)) is not None:
            text = text.lstrip("\ufeff").rstrip("\x1a\0")
            if "\0" in text:
                break
            return Decoded(text, encoding, guessed=encoding in CODE_PAGES and not marked)
    if marked:
        raise unreadable(f"the file is marked as {marked} text but is not, so it is damaged or cut short")
    raise unreadable("the file is not text, an xlsx workbook or a SAS transport file")


def ask_for_encoding(table: Table, findings: Findings, example: str) -> None:
    """Asks which code page the file has, if that was guessed. The likeliest is the first choice."""
    if table.guessed_from is None or "encoding" in findings.questions:
        return
    from charset_normalizer import from_bytes

    possible = [page for page in CODE_PAGES if _as(table.guessed_from, page) is not None]
    # Detection is too unsure on a few accents to decide, or to go before the commonest code page.
    likely = [codecs.lookup(match.encoding).name for match in from_bytes(table.guessed_from[:100_000])]
    possible[1:] = sorted(possible[1:], key=lambda page: codecs.lookup(page).name not in likely)
    text = (
        f"The file does not say how its letters are encoded, so {shown(example)} may be misspelled. "
        "Which encoding is it in? Saving it as CSV UTF-8 also settles this."
    )
    findings.ask("encoding", text, possible)


def is_garbled(text: str) -> bool:
    """Whether this is UTF-8 that was once read as Windows-1252."""
    try:
        return bool(re.search("[\u00c2-\u00c5]", text)) and text.encode("cp1252").decode() != text
    except UnicodeError:
        return False
