"""A whole export as a folder, a zip or a workbook, and counts by dose."""

import csv
import io
import json
import zipfile
from pathlib import Path

import pytest

import dosestep
from dosestep.errors import InputError
from dosestep.files.limits import MAX_DATA_SETS, MAX_FILES, MAX_UNPACKED_BYTES
from tests.support.files.export import BOIN, Export, boin, zipped
from tests.support.files.reading import asked, causes, patients, read, workbook

EXAMPLE = Path(__file__).parents[3] / "examples" / "study"
CUT_OFF = {"cut_off": "2026-07-01"}
FILES = Export().patient("A").event("A", 3).patient("B").event("B", 9, "Y", 3).patient("C").leaves("C", 6).files()


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def as_dataset_json(text):
    header, *rows = rows_of(text)
    return json.dumps({"columns": [{"name": name} for name in header], "rows": rows})


def as_one_workbook(book):
    for name, text in FILES.items():
        sheet = book.add_worksheet(name.removesuffix(".csv").upper())
        for number, row in enumerate(rows_of(text)):
            sheet.write_row(number, 0, row)


BESIDE = {
    "define.xml": "<ODM/>",
    "lb.xpt": "never opened",
    "acrf.pdf": "%PDF",
    "__MACOSX/._ae.csv": "\0",
    "sites.csv": "a,b\n1,2",
}
FORMS = {
    "zip": lambda: zipped({f"sdtm/{name}": text for name, text in FILES.items()} | BESIDE),
    "other names": lambda: {f"table{n}.txt": text for n, text in enumerate(reversed(FILES.values()))},
    "Dataset-JSON": lambda: {name.replace(".csv", ".json").upper(): as_dataset_json(t) for name, t in FILES.items()},
    "workbook": lambda: workbook(as_one_workbook),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_an_export_gives_the_same_patients(form):
    expected = patients(FILES, design=boin(), **CUT_OFF)
    assert [patient["dlt"] for patient in expected.values()] == [False, True, None]
    assert patients(FORMS[form](), design=boin(), **CUT_OFF) == expected


def test_an_adam_export():
    files = {
        "adsl.csv": "USUBJID,TRT01P,TRTSDT,EOSDT,DCSREAS\nA,ZX 20 mg,2026-01-05,,\nB,ZX 20 mg,2026-01-05,,\n"
        "C,ZX 20 mg,2026-01-05,2026-01-10,Withdrew\nD,ZX 40 mg,,,",
        "adae.csv": "USUBJID,TRT01P,TRTSDT,AEDECOD,ASTDT,ATOXGR,DLTFL\nB,ZX 20 mg,2026-01-05,Rash,2026-01-12,3,Y",
    }
    reading = read(files, design=boin(), **CUT_OFF)
    assert [(own.subject, own.outcome) for own in reading.outcomes] == [
        ("A", "no DLT"),
        ("B", "DLT"),
        ("C", "not evaluable"),
    ]
    assert {patient["dose_level"] for patient in reading.patients.values()} == {2}
    assert reading.warnings == ["Assigned a dose, but with no dosing in the files: D. Enter any who had it."]


def encrypted():
    content = bytearray(zipped({"ae.csv": "id"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


REFUSED = {
    "1,000 files": lambda: zipped({f"{n}.pdf": "" for n in range(MAX_FILES + 1)}),
    "40 data sets": lambda: zipped({f"{n}.csv": "id" for n in range(MAX_DATA_SETS + 1)}),
    "150,000,000 bytes when unpacked": lambda: zipped({"ae.csv": bytes(MAX_UNPACKED_BYTES + 1)}),
    "has a password": encrypted,
    "holds no data set": lambda: zipped({"lb.csv": "id"}),
    "ae.sas7bdat is in a format that is not read": lambda: zipped({"ex.csv": "id", "ae.sas7bdat": ""}),
    "more.zip is in a format that is not read": lambda: zipped({"ex.csv": "id", "more.zip": zipped(FILES)}),
    "ae.xpt: the transport file is damaged": lambda: zipped(FILES | {"ae.xpt": "HEADER RECORD*******LIB"}),
    "counts by dose, but a live trial needs each patient": lambda: "dose,n,dlts\n10,3,0",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_export_that_cannot_be_read_says_why(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause]())


def test_a_fault_names_its_file_and_a_table_that_speaks_of_dlts_is_not_passed_over():
    assert causes(
        read(FILES | {"ex.csv": FILES["ex.csv"].replace(",10,", ",x,", 1)}, design=boin(), **CUT_OFF)
    ).startswith("ex.csv, row 2")
    assert "addlt.csv" in causes(
        read(FILES | {"addlt.csv": "USUBJID,PARAMCD,AVALC\nA,DLT,Y"}, design=boin(), **CUT_OFF)
    )


def counts(result):
    return [(dose["dlts"], dose["evaluated"]) for dose in result.model_dump()["doses"]]


def test_the_example_as_a_folder_a_zip_or_its_files(tmp_path):
    files, answers = sorted((EXAMPLE / "sdtm").iterdir()), CUT_OFF | {"arm": "A"}
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for file in files:
            archive.write(file, file.name)
    for data in (EXAMPLE / "sdtm", tmp_path / "export.zip", files):
        result = dosestep.recommend(EXAMPLE / "design.json", data, answers=answers)
        assert (result.dose, counts(result)) == (40, [(0, 3), (0, 3), (1, 5), (0, 0)])
        assert "SIM1-006 (RASH" in result.warnings[0]
        assert any(note.startswith("SIM1-018: not evaluable. Left on 2026-05-18") for note in result.notes)


@pytest.mark.parametrize(
    "content",
    [
        "dose,num_patients,num_toxicities\n10,3,0\n20,6,1\n40,0,0",
        "ID,Dose (mg),N,No. of DLTs\n1,10,3,0\n2,20,3,0\n3,20,3,1",
        "Cohort;Dose level;Patients treated;Evaluable patients;No. of DLTs\n1;1;3;3;0\n2;2;7;6;1\nTotal;;10;9;1",
        "Dose (mg),DLT evaluable,DLT\n10,3/3,0/3\n20,6/7,1/6 (17%)",
        "Dose (mg),N,No DLT,DLTs\n10,3,3,0\n20,6,5,1",
        "Dose (mg),Treated,Completed DLT period,DLTs\n10,3,3,0\n20,9,6,1",
        "Dose (mg),Disease,N,Events,DLTs\n10,ALL,3,4,0\n20,ALL,6,0,1 (16.7)",
        "Dose (mg),Enrolled,Evaluable,No. of DLTs,Patients with DLT\n10,5,3,0,0\n20,9,6,3,1",
        "Dose (mg),Treated,Not evaluable,Pending,DLTs\n10,4,1,0,0\n20,9,1,2,1",
    ],
)
def test_counts_by_dose(content, tmp_path):
    (tmp_path / "counts.csv").write_text(content)
    assert counts(dosestep.recommend(BOIN, tmp_path / "counts.csv")) == [(0, 3), (1, 6), (0, 0), (0, 0)]


def test_patients_who_are_numbered_or_flagged_are_no_counts():
    assert len(patients("N,ID,dose,dlt\n1,A,10,0\n2,B,10,0\n3,C,10,1")) == 3
    assert len(patients("ID,dose,evaluable,dlt\nA,10,1,0\nB,10,1,1")) == 2
    assert len(patients("Patient ID,T,N,M,Dose (mg),DLT\nA,2,3,0,10,0\nB,1,2,0,10,1")) == 2
    assert "rows" in asked(read("ID,N,Dose (mg),DLT\nA,3,10,0\nB,2,10,1"))
    with pytest.raises(InputError, match="at most the 3 patients"):
        dosestep.recommend(BOIN, [{"dose": 10, "n": 3, "dlts": 4}])


@pytest.mark.parametrize(("name", "cause"), [("ex.csv", "not among the study's subjects"), ("ds.csv", "not on record")])
def test_a_mistyped_subject_neither_doubles_nor_clears_a_patient(name, cause):
    assert cause in causes(read(FILES | {name: FILES[name].replace(",C,", ",CC,")}, design=boin(), **CUT_OFF))
