from datetime import date

import pytest

from dosestep.files.export import export_patients
from dosestep.kinds.registry import in_files
from tests.support.files.reading import asked, causes, patients, read, trial, values, workbook

HEAD = "Subject;Dose level;First dose date\n"


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2026-03-14",
            "2026-03-14T09:30",
            "2026-03-14T09:30:00+01:00",
            "2026-03-14 09:30:00",
            "2026/3/14",
            "20260314",
        ),
        *("14MAR2026", "14MAR2026:09:30:00", "14-Mar-26", "14 March 2026", "March 14, 2026", "Sat, 14th of March 2026"),
        *("14.03.2026", "14/03/2026", "3/14/2026 9:30 PM", "3/14/26", "14. März 2026", "14 mars 2026", "2026-Mar-14"),
        *("14 de marzo de 2026", "2026年3月14日", "46095"),
    ],
)
def test_spellings_of_a_date(cell):
    assert values("dosed_on", f"{HEAD}A;1;{cell}") == {"A": "2026-03-14"}


@pytest.mark.parametrize(
    "cell", ["2026-02-30", "day 8", "15", "14 Foo 2026", "2026-03-14?", "31/31/2026", "1026-03-14"]
)
def test_what_is_no_date_is_refused(cell):
    assert "is not a date" in causes(read(f"{HEAD}A;1;{cell}"))


def test_day_and_month_are_asked_unless_some_date_settles_them():
    doubtful = f"{HEAD}A;1;05/01/2026\nB;1;06/02/2026\n"
    assert asked(read(doubtful)) == {"date_order": ["day first", "month first"]}
    assert values("dosed_on", doubtful, date_order="month first") == {"A": "2026-05-01", "B": "2026-06-02"}
    assert values("dosed_on", f"{doubtful}C;1;13/02/2026")["A"] == "2026-01-05"
    assert "as the file's other dates do" in causes(read(f"{doubtful}C;1;13/02/2026\nD;1;02/13/2026"))
    assert "year first" in asked(read(f"{HEAD}A;1;26/01/05\nB;1;26/02/17"))["date_order"]
    assert values("dosed_on", f"{HEAD}A;1;13/01/26\nB;1;20/02/26")["A"] == "2026-01-13"


@pytest.mark.parametrize("cell", ["2026-03", "2026", "UN-MAR-2026", "Mar 2026", "2026---14"])
def test_a_partial_date_is_never_completed(cell):
    assert "partial_dates" in asked(read(f"{HEAD}A;1;{cell}"))
    assert values("dosed_on", f"{HEAD}A;1;{cell}", partial_dates="leave out") == {"A": None}


def test_excels_dates_and_those_that_it_may_have_swapped():
    def book(*cells):
        def fill(book):
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Subject", "Dose level", "C1D1"])
            for row, cell in enumerate(cells, 1):
                sheet.write_row(row, 0, [f"P{row}", 1])
                sheet.write(row, 2, cell, book.add_format({"num_format": "mm/dd/yyyy"}))

        return workbook(fill)

    assert values("dosed_on", book(date(2026, 5, 1))) == {"P1": "2026-05-01"}
    mixed = book(date(2026, 5, 1), "13/01/2026")
    assert "excel_dates" in asked(read(mixed))
    assert values("dosed_on", mixed, excel_dates="swapped") == {"P1": "2026-01-05", "P2": "2026-01-13"}


def test_a_file_sorted_by_site_is_taken_in_the_order_of_dosing():
    assert list(patients(f"{HEAD}101-1;1;2026-01-10\n101-2;2;2026-03-01\n102-1;1;2026-01-20")) == [
        "101-1",
        "102-1",
        "101-2",
    ]


def test_sdtm_gives_the_first_dose_and_the_first_dlt():
    ex = "USUBJID,EXTRT,EXDOSE,EXDOSU,EXSTDTC\nA,X,0,mg,2026-01-01\nA,X,20,mg,2026-02-02\nA,X,20,mg,2026-01-05T08:00"
    dosed = patients(ex)
    assert dosed["A"]["dosed_on"] == "2026-01-05"
    ae = "USUBJID,AETERM,AESTDTC,AEDLT\nA,Nausea,2026-01,N\nA,Sepsis,2026-01-20,Y\nA,Neutropenia,2026-01-17,Y"
    found = patients(ae, dosed)["A"]
    assert (found["dlt"], found["dlt_on"], found["dlt_description"]) == (True, "2026-01-17", "Sepsis; Neutropenia")


def test_dates_that_contradict_each_other_name_their_column():
    head = "Subject,Dose level,DLT,Date of first dose,DLT date,{}\nA,1,{},2026-01-05,2026-01-20,2026-02-01"
    assert patients(head.format("Last contact", "yes"))["A"]["followed_until"] is None
    assert patients(head.format("Last contact", ""))["A"]["dlt"] is True
    assert "column DLT-free until" in causes(read(head.format("DLT-free until", "yes")))
    assert "column DLT date" in causes(read(head.format("Last contact", "no")))


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("labels", [None, ["-1", "1", "1a", "2"]])
def test_an_export_comes_back_the_same_and_in_the_same_order(format, labels):
    design = trial(dose_labels=labels, start_level=2)
    text = (
        "subject,dose (mg),dlt,dosed_on,followed_until,dlt_on,dlt_description,backfill\n"
        "A,10,1,2026-03-02,2026-03-04,2026-03-09,=Rash,1\nB,20,,2026-01-05,2026-01-19,,,0\nC,40,0,2026-02-01,,,,"
    )
    recorded = dict(sorted(patients(text, design=design).items()))
    again = patients(export_patients(in_files(design), design, recorded, format), design=design)
    assert list(again.items()) == list(recorded.items())
    assert (list(again), again["A"]["dlt_description"], again["A"]["backfill"]) == (list("ABC"), "=Rash", True)
