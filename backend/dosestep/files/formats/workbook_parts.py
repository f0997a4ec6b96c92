"""A look inside a workbook before it is parsed: for bombs, and for what the parser does not pass on."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from html import unescape
from typing import NamedTuple

from dosestep.files.limits import MAX_UNPACKED_BYTES, at_most, unreadable

MOST_PARTS = 2000
UNCALCULATED = "=(a formula that was never calculated)"
_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*)(?<!/)>((?:<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*<[^<>]*>))?)(?:<(?:\w+:)?v>([^<]*))?"
)
_WITHOUT_VALUE = re.compile(rb"</(?:\w+:)?f>(?!<(?:\w+:)?v>[^<])")
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)<(?:\w+:)?v>([^<]*)")
# Such as 000 or "P"00 or 00\-000: a whole number that is shown as an identifier.
_PADDING = re.compile(r'(?:"[^"]*"|\\.|[0-])+')


class Mark(NamedTuple):
    """A cell that shows this text, or whose number is shown in this format."""

    row: int
    column: int
    text: str
    is_format: bool = False


def unpack(content: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            at_most(len(parts), MOST_PARTS, "parts")
            at_most(sum(part.file_size for part in parts), MAX_UNPACKED_BYTES, "bytes when unpacked")
            if "xl/workbook.xml" not in archive.namelist():
                raise unreadable("the file is a zip archive but no xlsx workbook; unpack it, or save it as .xlsx")
            if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
                raise unreadable("the xlsx file is packed in a way that spreadsheets do not use")
            # Asking for the stated size keeps a part that lies about it from being unpacked whole.
            unpacked = {
                part.filename: archive.open(part).read(part.file_size + 1)
                for part in parts
                if part.filename.endswith((".xml", ".rels"))
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise unreadable("the xlsx file is damaged or cut short") from None
    if any(b"<!ENTITY" in part or b"<!DOCTYPE" in part for name, part in unpacked.items() if name.startswith("xl/")):
        raise unreadable("the workbook declares XML entities, which are not accepted")
    return unpacked


def _attributes(text: bytes) -> dict[str, str]:
    pairs = re.findall(r"""\b(\w{1,30})=(?:"([^"]*)"|'([^']*)')""", text[:2000].decode(errors="replace"))
    return {name: unescape(double or single) for name, double, single in pairs}


def _elements(part: bytes, tag: bytes) -> list[dict[str, str]]:
    return [_attributes(found) for found in re.findall(rb"<(?:\w+:)?" + tag + rb"\b([^<>]*)>", part)]


def _padded_styles(styles: bytes) -> dict[str, str]:
    codes = {found.get("numFmtId"): found.get("formatCode", "") for found in _elements(styles, b"numFmt")}
    of_cells = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    formats = (codes.get(style.get("numFmtId"), "") for style in _elements(of_cells, b"xf"))
    return {str(index): code for index, code in enumerate(formats) if "00" in code and _PADDING.fullmatch(code)}


def padded(value: object, code: str) -> object:
    """A whole number as its format shows it: subject 007 is often the number 7 in the format 000."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 0 or value % 1:
        return value
    pieces = re.findall(r'"[^"]*"|\\.|.', code)
    places = pieces.count("0")
    digits = str(int(value)).zfill(places)
    surplus = len(digits) - places + 1
    fill = iter([digits[:surplus], *digits[surplus:]])
    return "".join(next(fill) if piece == "0" else piece.strip('"').removeprefix("\\") for piece in pieces)


def _marks(sheet: bytes, styles: dict[str, str], *, unsure: bool) -> Iterator[Mark]:
    """Finds errors, uncalculated formulas and padded numbers. The parser gives #DIV/0! as empty, so as pending."""
    # Libraries that cannot calculate store 0 for every formula, and ask the spreadsheet to do it on opening.
    placeholders = unsure and {value for value in _RESULT.findall(sheet) if value} == {b"0"}
    if not (styles or placeholders or b't="e"' in sheet or _WITHOUT_VALUE.search(sheet)):
        return
    for found in _CELL.finditer(sheet):
        if not (found[2] or b't="e"' in found[1] or (styles and b"s=" in found[1])):
            continue
        cell = _attributes(found[1])
        if not (place := re.fullmatch(r"([A-Z]{1,3})([1-9]\d{0,6})", cell.get("r", ""))):
            continue
        row = int(place[2]) - 1
        column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(place[1]))) - 1
        if cell.get("t") == "e":
            yield Mark(row, column, (found[3] or b"#ERROR").decode(errors="replace"))
        elif found[2] and (placeholders or (not found[3] and cell.get("t") != "str")):
            yield Mark(row, column, UNCALCULATED)
        elif cell.get("s") in styles:
            yield Mark(row, column, styles[cell["s"]], is_format=True)


def marks_by_sheet(parts: dict[str, bytes]) -> dict[str, list[Mark]]:
    links = _elements(parts.get("xl/_rels/workbook.xml.rels", b""), b"Relationship")
    paths = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    styles = _padded_styles(parts.get("xl/styles.xml", b""))
    sheets = {
        sheet.get("name", ""): paths.get(sheet.get("id"), "") for sheet in _elements(parts["xl/workbook.xml"], b"sheet")
    }
    [calculation, *_] = _elements(parts["xl/workbook.xml"], b"calcPr") or [{"fullCalcOnLoad": "1"}]
    unsure = calculation.get("fullCalcOnLoad") in ("1", "true") or calculation.get("calcCompleted") in ("0", "false")
    marks = {path: list(_marks(parts.get(path, b""), styles, unsure=unsure)) for path in set(sheets.values())}
    return {name: marks[path] for name, path in sheets.items()}
