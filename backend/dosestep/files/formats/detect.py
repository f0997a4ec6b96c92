"""Tells a file's format from its content, since names lie and pasted rows have none."""

import re

from dosestep.files.findings import Findings
from dosestep.files.formats.decoding import decode
from dosestep.files.formats.delimited import read_delimited
from dosestep.files.formats.json_tables import read_json
from dosestep.files.formats.odm import read_odm
from dosestep.files.formats.workbook import read_workbook
from dosestep.files.formats.xpt import read_xpt
from dosestep.files.limits import MAX_FILE_BYTES, at_most, unreadable
from dosestep.files.sheet.headers import Recogniser
from dosestep.files.sheet.table import Table

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls) or one with a password; save it as .xlsx without one",
    b"%PDF": "a PDF; ask for the data as a spreadsheet",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"**COMPRESSED**": "a SAS CPORT file; ask for an XPORT transport file",
    bytes(12) + b"\xc2\xea\x81\x60": "a SAS data set; export it as XPT or CSV",
}


def read_table(content: bytes, name: str, is_header: Recogniser, findings: Findings) -> Table:
    at_most(len(content), MAX_FILE_BYTES, "bytes")
    for start, what in _REFUSED.items():
        if content.startswith(start):
            raise unreadable(f"the file is {what}")
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_workbook(content, is_header, findings)
    if content.startswith(b"HEADER RECORD*******LIB"):
        return read_xpt(content)
    decoded = decode(content, findings)
    if not decoded.text.strip():
        raise unreadable("the file is empty")
    if re.match(r"\s*<[?!A-Za-z]", decoded.text):
        table = read_odm(decoded.text)
    elif re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', decoded.text) or name.lower().endswith("json"):
        table = read_json(decoded.text)
    else:
        table = read_delimited(decoded, is_header, findings)
    table.guessed_from = content if decoded.guessed else None
    return table
