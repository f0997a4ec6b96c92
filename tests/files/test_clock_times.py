"""Dates and times of day as NONMEM, SAS, Excel and SDTM store them."""

import json
from datetime import datetime, time, timedelta

import pandas as pd
import pyreadstat
import pytest

from tests.support.files.reading import ON_RECORD, asked, causes, patients, read, samples, values, workbook

A_DAY = [(1, 8), (16, 3), (24, 2)]
DOSED = datetime.fromisoformat("2026-03-02T08:00")
SAS_DAY, SAS_SECONDS = 24167, 2088057600


def nonmem(dates, times=("8:00", "9:00", "0:00", "8:00"), heading="DATE"):
    rows = zip([dates[0]] * 2 + [dates[1]] * 2, times, ("10,.", "0,8", "0,3", "0,2"), strict=True)
    return "\n".join([f"ID,{heading},TIME,AMT,DV", *(f"A,{day},{clock},{rest}" for day, clock, rest in rows)])


def sheet_of(rows, format):
    def fill(book):
        sheet, style = book.add_worksheet(), book.add_format({"num_format": format})
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(number, place, cell, style if isinstance(cell, datetime | time) else None)

    return workbook(fill)


def dataset(columns, rows):
    described = [{"name": name, "displayFormat": format} for name, format in columns.items()]
    return json.dumps({"columns": described, "rows": rows})


@pytest.fixture(params=["xpt", "json"])
def from_sas(request, tmp_path):
    def transport(columns, rows):
        formats = {name: format for name, format in columns.items() if format}
        pyreadstat.write_xport(pd.DataFrame(rows, columns=list(columns)), tmp_path / "a.xpt", variable_format=formats)
        return (tmp_path / "a.xpt").read_bytes()

    return transport if request.param == "xpt" else dataset


@pytest.mark.parametrize(
    "content",
    [
        nonmem(("03/02/2026", "03/03/2026")),
        nonmem(("13.03.2026", "14.03.2026")),
        nonmem(("12-31", "1-1")),
        nonmem(("31-12", "1-1"), heading="DAT1"),
        nonmem(("2-29", "3-1")),
        nonmem(("12/31/99", "1/1/00")),
        nonmem(("03/02/2026", "03/03/2026"), ("8:00 AM", "9:00 AM", "12:00 AM", "8:00 AM")),
        nonmem(("03/02/2026", "03/03/2026"), (0, 1, 16, 24)).replace("03/03/2026,16", "03/02/2026,16"),
    ],
)
def test_nonmems_dates(content):
    assert samples(content) == A_DAY


@pytest.mark.parametrize(
    ("content", "question", "answer"),
    [
        (nonmem(("02.03.2026", "03.03.2026")), "date_order", "day first"),
        (nonmem(("02/03/2026", "03/03/2026")), "date_order", "day first"),
        (nonmem(("2-28", "3-1")), "february", "28"),
        (nonmem((1, 2), (0, 1, 16, 24)), "clock_times", "elapsed time"),
        (nonmem((1, 2), ("0:00", "1:00", "16:00", "24:00")), "clock_times", "elapsed time"),
        (nonmem((46083, 46084), (0.333333, 0.375, 0, 0.333333)), "day_fractions", "fractions of a day"),
        (nonmem(("x", "x"), heading="NOTE"), "past_midnight", "the next day"),
    ],
)
def test_nonmem_times_that_can_be_read_in_two_ways(content, question, answer):
    assert list(asked(read(content))) == [question]
    assert samples(content, **{question: answer}) == A_DAY


def test_nonmem_times_in_a_workbook():
    rows = [("A", 1, time(8), 10, "."), ("A", 1, time(9), 0, 8), ("A", 2, time(0), 0, 3), ("A", 2, time(8), 0, 2)]
    assert samples(sheet_of([("ID", "DATE", "TIME", "AMT", "DV"), *rows], "hh:mm")) == A_DAY


def test_a_dosing_interval_as_a_clock_time():
    content = "ID,TIME,AMT,DV,II,SS\nA,0,10,.,12:30,1\nA,1,0,8,.,."
    assert values("interval_hours", content) == {"A": 12.5}
    assert "neither a number nor hh:mm" in causes(read(content.replace("12:30", "daily")))


@pytest.mark.parametrize("format", ["General", "yyyy-mm-dd hh:mm"])
def test_midnight_in_a_workbook(format):
    def book(dosed):
        rows = [("A", dosed, dosed + timedelta(hours=hours), value) for hours, value in A_DAY]
        return sheet_of([("Subject", "Dose datetime", "Sample datetime", "Conc"), *rows], format)

    assert samples(book(DOSED)) == A_DAY
    assert list(asked(read(book(DOSED.replace(hour=0)), ON_RECORD))) == ["dose_at_midnight"]
    assert samples(book(DOSED.replace(hour=0)), dose_at_midnight="at midnight") == A_DAY


@pytest.mark.parametrize("drawn", ["46084", "2026-03-03", "2026-03-03T-:15:30"])
def test_a_date_without_a_time_is_never_a_number_of_hours(drawn):
    content = f"Subject,Dose datetime,Sample datetime,Conc\nA,2026-03-02T08:00,{drawn},8"
    assert "gives no time since the dose" in causes(read(content, ON_RECORD))


@pytest.mark.parametrize(
    ("name", "format", "number"),
    [
        ("TRTSDT", "DATE9.", SAS_DAY),
        ("TRTSDTM", "", SAS_SECONDS),
        ("C1D1", "YYMMDD10.", SAS_DAY),
        ("C1D1", "", SAS_DAY),
    ],
)
def test_a_sas_date(from_sas, name, format, number):
    content = from_sas({"USUBJID": "", "DOSEA": "", name: format}, [["A", 10, number]])
    assert values("dosed_on", content) == {"A": "2026-03-02"}


@pytest.mark.parametrize("format", ["DATETIME20.", ""])
def test_sas_datetimes_give_actual_times(from_sas, format):
    rows = [["A", SAS_SECONDS, SAS_SECONDS + 3600 * hours, value, f"{hours / 2} h"] for hours, value in A_DAY]
    content = from_sas({"USUBJID": "", "PCRFTDTM": format, "ADTM": format, "CONC": "", "PCTPT": ""}, rows)
    assert list(asked(read(content, ON_RECORD))) == ["sample_times"]
    assert samples(content, sample_times="actual") == A_DAY


def test_a_sas_time_of_day_is_not_a_number_of_hours(from_sas):
    rows = [["A", SAS_DAY + hour // 24, hour % 24 * 3600, 0, value] for hour, value in ((9, 8), (24, 3), (32, 2))]
    columns = {"ID": "", "DATE": "DATE9.", "TIME": "TIME5.", "AMT": "", "DV": ""}
    assert samples(from_sas(columns, [["A", SAS_DAY, 8 * 3600, 10, 0], *rows])) == A_DAY


@pytest.mark.parametrize("clock", ["T-:15", "T10:-:30", "T-:-:30", "TUN:UN", " UN:UN"])
def test_a_date_whose_time_is_partly_unknown(clock):
    assert values("dosed_on", f"USUBJID,EXDOSE,EXSTDTC\nA,10,2026-03-02{clock}") == {"A": "2026-03-02"}


@pytest.mark.parametrize("cell", ["--03-14", "2026-03--T10:00", "-----T07:15", "2026-03-01/2026-03-05"])
def test_sdtms_other_partial_dates(cell):
    assert list(asked(read(f"USUBJID,DOSEA,RFXSTDTC\nA,10,{cell}"))) == ["partial_dates"]


def test_a_dlt_outlives_its_partial_date():
    assert values("dlt", "id,dose_mg,DLT date\nA,10,2026-03", partial_dates="leave out") == {"A": True}


def test_imputed_dates_are_asked_about_where_they_count():
    content = "USUBJID,DOSEA,TRTSDT,TRTSDTF,AETERM,AEDLT,ASTDT,ASTDTF\nA,10,2026-02-01,{},Rash,Y,2026-03-01,{}"
    assert list(asked(read(content.format("M", "D")))) == ["marked_trtsdtf", "marked_astdtf"]
    found = patients(content.format("", "D"), marked_astdtf="leave out")["A"]
    assert (found["dlt"], found["dlt_on"], found["dosed_on"]) == (True, None, "2026-02-01")
    no_dlt = content.format("", "") + "\nA,10,2026-02-01,,Nausea,N,2026-02-01,D"
    assert values("dlt_on", no_dlt) == {"A": "2026-03-01"}


def test_an_imputed_time_is_asked_about():
    content = "USUBJID,PCRFTDTM,ADTM,ATMF,CONC\nA,2026-03-02T08:00,2026-03-03T00:00,H,3"
    assert list(asked(read(content, ON_RECORD))) == ["marked_atmf"]
