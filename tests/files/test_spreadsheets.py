import pytest

from tests.support.files.reading import ON_RECORD, asked, causes, patients, read, trial, values, workbook

PLAIN = "subject,dose_level,auc,dlt\n007,1,1.5,0\nP2,2,1250.25,1\nP3,3,,\n"


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "Study 12, cohort A\n,,,\n" + PLAIN.replace("P2", "\n,,,\n# checked\nsubject,dose_level,auc,dlt\nP2"),
        '"","USUBJID","Dose..mg.","AUC..mg.h.L.","DLT"\n"1","007",10,1.5,FALSE\n"2","P2",20,1250.25,TRUE\n"3","P3",40,NA,NA',
        '"ID" "level" "auc" "dlt"\n"1" "007" 1 1.5 0\n"2" "P2" 2 1250.25 1\n"3" "P3" 3 NA NA\n',
        "Patient;Dosis (g);AUC0-24 [µg·h/mL];DLT\n007;0,01;1,5;nein\nP2;0,02;1.250,25;Ja\nP3;0,04;;".encode("cp1252"),
        "Subject ID,Dose,AUC (h*ng/mL),DLT (Y/N)\n"
        '="007" ,10 mg,"1,500.0" ,n\nP2,DL2,"1,250,250",Y\nP3,Level 3 (40 mg),-,?',
        "ID,Dose,AUClast,AUC_%Extrap_obs,AUCIFOD,DLT\n,mg,h*mg/L,,,\n007,10,1.5,3,4,0\nP2,20,1250.25,3,4,1\nP3,40,,,,",
        'ID,Dose level (1-4),AUC,Unit,"DLT (1=yes, 2=no)"\n007,1,90,min*mg/L,2\nP2,2,1250.25,h*ug/mL,1\nP3,3,,,',
        PLAIN + "P2,2,1250.25,1\n",
    ],
)
def test_every_form_gives_the_same_patients(content):
    found = [(s, p["dose_level"], p["auc"], p["dlt"]) for s, p in patients(content).items()]
    assert found == [("007", 1, 1.5, False), ("P2", 2, 1250.25, True), ("P3", 3, None, None)]


@pytest.mark.parametrize("pair", ["oui/non", "O/N", "Sí/No", "sim/não", "tak/nie", "ano/ne", "WAHR/FALSCH", "1.0/0.0"])
def test_yes_and_no(pair):
    yes, no = pair.split("/")
    assert values("dlt", f"subject,dlt\nA,{yes}\nB,{no}", ON_RECORD) == {"A": True, "B": False}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,1,1,5,0", "row 2: has more cells"),
        ("A,0,1,0", "not a dose level from 1 to 4"),
        ("A,1,0,0", "above 0"),
        ("A,1,<0.5,0", "not a number"),
        ("A,1,1,-1", "neither yes nor no"),
        ("A,1,1,no?", "neither yes nor no"),
        ("A,1,1,0\nA,1,1,1", "row 3, column dlt, subject A: '1' disagrees with '0' in row 2"),
        (",1,1,0", "subject is missing"),
        ("A/1,1,1,0", "letters, digits"),
        ("Mean,1,1,0", "summary"),
        ("MÃ¼ller,1,1,0", "garbled"),
        ("A,,1,0", "not on record"),
        ("A,1,5 nM*h,0", "nM*h cannot be converted to mg*h/L"),
        ("A,1,5 ng/mL,0", "not a unit of AUC"),
        ("A,1,5 ng/mL/h,0", "not a known unit"),
        ("A,10 mg/kg,1,0", "mg/kg cannot be converted to mg"),
    ],
)
def test_a_wrong_cell_is_named(rows, cause):
    assert cause in causes(read(f"subject,dose_level,auc,dlt\n{rows}"))


@pytest.mark.parametrize("content", ['id,auc\nA,"1,234"\nB,2.5', "id;auc\nA;1.234\nB;850", "id\tauc\nA\t1,234"])
def test_thousands_or_decimals_are_never_guessed(content):
    assert list(asked(read(content, ON_RECORD))) == ["decimal_mark"]
    assert {values("auc", content, ON_RECORD, decimal_mark=m)["A"] for m in ("point", "comma")} == {1.234, 1234}


def test_other_cells_can_show_the_decimal_mark():
    assert values("auc", "id;auc\nA;1,234\nB;2,5", ON_RECORD)["A"] == 1.234
    assert values("auc", 'id,auc\nA,"1,234"\nB,"2,000.5"', ON_RECORD)["A"] == 1234


def test_levels_or_amounts():
    content, design = "id,Dose\nA,1\nB,4", trial(doses=[1, 2, 4, 8], anticipated_mtd=4)
    assert list(asked(read(content, design=design))) == ["dose_numbers"]
    assert values("dose_level", content, design=design, dose_numbers="amounts") == {"A": 1, "B": 3}
    assert values("dose_level", content, design=design, dose_numbers="levels") == {"A": 1, "B": 4}
    assert values("dose_level", content) == {"A": 1, "B": 4}


def test_an_amount_matches_only_within_its_own_rounding():
    assert values("dose_level", "id,dose\nA,61\nB,60.8\nC,60.807") == dict.fromkeys("ABC", 4)
    for amount in ("60", "61.0", "60.9", "21"):
        assert "none of the design's doses" in causes(read(f"id,dose\nA,{amount}"))
    assert "too few digits" in causes(read("id,dose (mg)\nA,40", design=trial(doses=[10, 39.8, 40.3])))
    assert "not the dose of level 1" in causes(read("id,level,dose\nA,1,20"))


def test_placebo_is_left_out():
    reading = read("id,dose,treatment,dlt\nA,20,Drug,1\nB,20,Placebo,0\nC,0,,0")
    assert (list(reading.patients), reading.problems) == (["A"], [])
    assert [note[-2] for note in reading.notes if "placebo or a dose of 0" in note] == ["B", "C"]
    assert "on record with a dose" in causes(read("id,dose\nA,placebo", ON_RECORD))


def test_a_file_adds_to_the_record_and_removes_nothing():
    recorded = {"A": {"dose_level": 2, "auc": 3.0, "dlt": True, "samples": [{"time": 1.0, "concentration": 2.0}]}}
    merged = patients("id,auc,dlt,time,conc\nA,,,0.5,BLQ", recorded)["A"]
    assert (merged["auc"], merged["dlt"], [s["time"] for s in merged["samples"]]) == (3.0, True, [0.5, 1.0])


def test_leaving_out_one_subject_does_not_hide_the_next():
    assert asked(read("id,auc\nA,1\nX,2", ON_RECORD)) == {"leave_out": ["X"]}
    assert list(patients("id,auc\nA,1\nX,2", ON_RECORD, leave_out="X")) == ["A"]
    assert asked(read("id,auc\nA,1\nX,2\nY,3", ON_RECORD, leave_out="X")) == {"leave_out": ["X, Y"]}


def test_a_subject_that_lost_its_zeros_is_not_entered_twice():
    assert "7 like 007" in causes(read("id,level\n7,1", {"007": {"dose_level": 1}}))


def test_a_code_page_is_asked_for_when_it_decides_a_name():
    content = "id,level\nDvořák,1".encode("cp1250")
    assert "Windows-1250" in asked(read(content))["encoding"]
    assert list(patients(content, encoding="windows-1250")) == ["Dvořák"]


def test_columns_can_be_mapped_and_chosen():
    content = "who,level,AUClast,AUCINF_obs,AUCPEO,flag\nA,1,2,3,33,Y"
    mapping = {"WHO": "subject", "flag": "dlt", "of another file": "auc"}
    assert "no column is known to hold the subject" in causes(read(content))
    assert asked(read(content, columns=mapping)) == {"auc_column": ["AUClast", "AUCINF_obs"]}
    found = patients(content, columns=mapping | {"AUClast": None})["A"]
    assert (found["auc"], found["dlt"]) == (3, True)
    assert "is not an AUC" in causes(read(content, columns=mapping | {"AUCPEO": "auc"}))


def test_not_evaluable():
    assert list(asked(read("id,dlt\nA,NE\nB,Y", ON_RECORD))) == ["ne"]
    found = patients("id,dlt\nA,NE\nB,Y", ON_RECORD, ne="not evaluable")["A"]
    assert found["dlt"] is None
    assert found["not_evaluable"]
    assert values("dlt", "id,dlt,evaluable\nA,0,no", ON_RECORD) == {"A": None}


def test_a_workbook_is_read_as_it_is_shown():
    def fill(book):
        book.add_worksheet("Read me").write(0, 0, "Exported on Monday")
        sheet = book.add_worksheet("PK")
        sheet.write(1, 1, "Cohort 1")
        sheet.write_row(3, 1, ["Patient", "Dose (mg)", "DLT", "Time (min)", "Conc (ng/mL)"])
        sheet.merge_range(4, 1, 5, 1, 7, book.add_format({"num_format": "000"}))
        sheet.write_row(4, 2, [20, True, 30, 1.234])
        sheet.write_row(5, 4, [60, "<LLOQ"])

    found = patients(workbook(fill))["007"]
    assert (found["dose_level"], found["dlt"]) == (2, True)
    assert found["samples"] == [{"time": 0.5, "concentration": 0.001234}, {"time": 1, "concentration": "BLQ"}]


def test_errors_and_dates_in_a_workbook_are_no_values():
    def fill(book):
        for name in ("One", "Two"):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["id", "level", "auc"])
            sheet.write_row(1, 0, ["A", 1])
            sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
            sheet.write_row(2, 0, ["B", 1])
            sheet.write_number(2, 2, 45000, book.add_format({"num_format": "d-mmm"}))

    reading = read(workbook(fill))
    assert asked(reading) == {"sheet": ["One", "Two"]}
    assert "row 2, column auc, subject A: '#DIV/0!'" in causes(reading)
    assert "row 3, column auc, subject B: '2023-03-15 [date]'" in causes(reading)
