"""CSV, TSV and rows pasted from a spreadsheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from dosestep.files.findings import Findings
from dosestep.files.formats.decoding import Decoded
from dosestep.files.formats.grid import TITLES_AT_MOST, Line, find_header, table_in
from dosestep.files.limits import MAX_CELLS, MAX_ROWS, at_most, unreadable
from dosestep.files.sheet.headers import Recogniser
from dosestep.files.sheet.table import Table

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
# Excel can save every row of a sheet, empty or not.
_MOST_LINES = 1_100_000
_SAMPLE = 200_000


def _lines(text: str, separator: str, *, strict: bool) -> Iterator[Line]:
    if separator == " ":
        text = "\n".join(line.replace("\t", " ").strip() for line in text.splitlines())
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            cells = list(map(str.strip, cells))
            if any(cells):
                yield number, cells
    except csv.Error as error:
        if strict:
            raise unreadable(f"row {number + 1} has a quotation mark out of place, or is cut short ({error})") from None


def _separator(text: str, is_header: Recogniser) -> str:
    """The separator that gives the most known headers, or else the widest rows."""
    scores: dict[str, tuple[int, int]] = {}
    for separator in _SEPARATORS:
        if separator == " " and any(known for known, _ in scores.values()):
            break
        lines = list(islice(_lines(text[:_SAMPLE], separator, strict=False), TITLES_AT_MOST))
        widths = Counter(len(cells) for _, cells in lines).most_common(1)
        width = widths[0][0] if widths else 0
        position, known = find_header(lines, is_header)
        if separator == " " and known and len(lines[position][1]) not in (width, width - 1):
            known = 0
        scores[separator] = (known, width if separator != " " else 0)
    return max(scores, key=scores.__getitem__)


def _name_row_names(lines: list[Line], text: str, separator: str) -> None:
    """R's write.table gives its row names no header. Unquoted and after commas, it could be a decimal comma."""
    header, body = lines[0][1], [cells for _, cells in lines[1:]]
    if body and all(len(cells) == len(header) + 1 and re.fullmatch(r"\d{1,9}", cells[0]) for cells in body):
        rising = all(int(before[0]) < int(after[0]) for before, after in pairwise(body))
        if rising and any(cells[-1] for cells in body) and (separator != "," or re.search(r'[\r\n]"\d+",', text)):
            header.insert(0, "")


def read_delimited(decoded: Decoded, is_header: Recogniser, findings: Findings) -> Table:
    text = decoded.text
    if (breaks := max(text.count("\n"), text.count("\r"))) > _MOST_LINES:
        at_most(breaks, MAX_ROWS, "rows")
    if stated := re.match(r'"?sep=([,;\t|])"?[^\r\n]*', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        separator = _separator(text, is_header)
    at_most(text.count(separator), MAX_CELLS, "cells")
    if '" ' in text and separator != " ":
        # Padding after a closing quote is harmless, but the strict reader stops at it.
        text = re.sub(r'("[^"]*(?:""[^"]*)*+") *+(?=[,;\t|\r\n]|$)|("[^"]*(?:""[^"]*)*+"?)', r"\1\2", text)
    lines = list(islice(_lines(text, separator, strict=True), MAX_ROWS + TITLES_AT_MOST + 1))
    if lines:
        _name_row_names(lines, text, separator)
    name = f"{'TSV' if separator == chr(9) else 'CSV'} ({_SEPARATORS[separator]}, {decoded.encoding})"
    table = table_in(name, lines, is_header, findings, ragged=True)
    table.separator = separator
    if separator == " ":
        for number, last in zip(table.numbers, table.columns[-1], strict=True):
            if not last and '""' not in text:
                findings.refuse("lacks a cell, and spaces do not show which; write . for an empty one", number)
    return table
