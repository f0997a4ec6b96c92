import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dosestep.errors import InputError
from dosestep.files.limits import MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from tests.support.files.reading import ON_RECORD, causes, read, workbook


def archive(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return file.getvalue()


def two_corners(book):
    sheet = book.add_worksheet()
    sheet.write("A1", "subject")
    sheet.write("XFD1048576", 1)


REFUSED = {
    "is empty": lambda: b" \n",
    "30,000,000 bytes": lambda: bytes(MAX_FILE_BYTES + 1),
    "200,000 rows": lambda: "id,level\n" + "A,1\n" * (MAX_ROWS + 1),
    "when unpacked": lambda: archive({"xl/workbook.xml": bytes(MAX_UNPACKED_BYTES + 1)}),
    "no xlsx workbook": lambda: archive({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
    "workbook declares XML entities": lambda: archive({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}),
    "xlsx file is damaged or cut": lambda: workbook(two_corners)[:900],
    "xlsx file is damaged": lambda: archive({"xl/workbook.xml": "<workbook"}),
    "10,000,000 cells": lambda: workbook(two_corners),
    "declares XML entities": lambda: '<!DOCTYPE ODM [<!ENTITY a "b">]><ODM>&a;</ODM>',
    "not well-formed": lambda: "<ODM><ClinicalData>",
    "not CDISC ODM": lambda: "<html></html>",
    "not valid JSON": lambda: '[{"subject": "A"',
    "given twice": lambda: '[{"dlt": true, "dlt": false}]',
    "nested too deeply": lambda: "[" * 100_000,
    "row 2 has a quotation mark": lambda: 'id,level,note\nA,1,"open\nB,2,',
    "old Excel": lambda: b"\xd0\xcf\x11\xe0" + bytes(20),
    "not text": lambda: bytes(range(256)),
    "data dictionary": lambda: "Variable / Field Name,Form Name,Field Type\nrecord_id,intake,text",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_says_why(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause]())


def test_too_many_patients():
    assert "at most 2,000" in causes(read("id,level\n" + "".join(f"P{number},1\n" for number in range(2001))))


HEADERS = ["level", "dose", "auc", "dlt", "dlt___1", "time", "conc", "unit", "AMT", "EVID", "BLQ", "visit", "CMT", ""]
HEADERS += ["PCSTRESN", "PCTPT", "PCELTM", "PCTPTNUM", "PPTESTCD", "PPSTRESN", "EXDOSE", "EXSTDTC", "ADDL", "II"]
CELLS = [
    "",
    "0",
    "1",
    "2",
    "10",
    "-1",
    "1.234",
    "1,5",
    "1e300",
    "BLQ",
    "Y",
    "AUCLST",
    "2 h",
    "PT1H",
    "predose",
    "mg",
    "é",
]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(HEADERS), max_size=6), st.randoms(use_true_random=False))
def test_any_table_gives_patients_or_a_cause(headers, random):
    rows = [[random.choice("AAB"), *random.choices(CELLS, k=len(headers))] for _ in range(4)]
    with suppress(InputError):
        reading = read("\n".join(map(";".join, [["id", *headers], *rows])), ON_RECORD)
        assert reading.patients or reading.problems
