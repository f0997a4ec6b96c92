"""Patients of another arm, schedule or formulation are never pooled."""

import pytest

from tests.support.files.export import Export, boin
from tests.support.files.reading import asked, causes, patients, read, trial


def table(header, *cohorts, size=3):
    rows = [f'"{label}",{dose}' for label, dose in cohorts for _ in range(size)]
    return f"Patient,{header},Dose (mg),DLT\n" + "".join(f"P{n},{row},No\n" for n, row in enumerate(rows, 1))


def two_series(header, one, other):
    return table(
        header, (one.format(1, 10), 10), (other.format(1, 10), 10), (one.format(2, 20), 20), (other.format(2, 20), 20)
    )


@pytest.mark.parametrize(
    ("header", "one", "other", "answer"),
    [
        ("Arm", "Heavily pretreated", "Less pretreated", "heavily pretreated"),
        ("ARMCD", "A", "B", "Arm A"),
        ("Stratum", "1", "2", "1"),
        ("Study part", "Part A", "Part B", "A"),
        ("Cohort", "A{}", "B{}", "A"),
        ("Cohort", "Cohort {}A", "Cohort {}B", "A"),
        ("Cohort", "Cohort 1", "Cohort 2", "Cohort 1"),
        ("Treatment group", "Solid tumours", "Lymphoma", "Solid tumours"),
        ("Schedule", "BIW", "TIW", "twice a week"),
        ("Regimen", "{1} mg QD 21/28", "{1} mg QD 14/28", "daily 21/28"),
        ("Formulation", "Tablet", "Capsule", "tablet"),
        ("Route", "IV", "SC", "intravenous"),
        ("TRT01P", "ZX {1} mg QD", "ZX {1} mg BID", "QD"),
        ("Arm", "ZX {1} mg", "ZX {1} mg + pembrolizumab", "ZX"),
        ("Arm", "Arm A: ZX {1} mg", "Arm B: ZX {1} mg", "A"),
        ("Stratum", "HER2-", "HER2+", "HER2-"),
        ("Stratum", "<65", ">=65", "<65"),
        ("Stratum", "None", "Prior RT", "None"),
        ("Arm", "ZX {1} mg + RT 30 Gy", "ZX {1} mg + RT 60 Gy", "ZX + RT 30 Gy"),
        ("Arm", "IV bolus", "IV infusion", "bolus"),
        ("Schedule", "QD", "QD 14/21", "QD"),
        ("Arm (A/B)", "A", "B", "A"),
        ("Randomised arm", "A", "B", "A"),
        ("Dosing", "5 days on/2 off", "continuous", "5 days on/2 off"),
        ("Combo", "mono", "+pembro", "mono"),
        ("Notes", "Fasted", "Fed", "Fasted"),
        ("Tumour", "Glioma", "Myeloma", "Glioma"),
    ],
)
def test_a_column_that_splits_the_patients_raises_a_question(header, one, other, answer):
    content = two_series(header, one, other)
    reading = read(content)
    assert reading.problems
    assert not reading.patients
    assert list(patients(content, arm=answer)) == ["P1", "P2", "P3", "P7", "P8", "P9"]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Cohort", ["1", "2", "3", "4"]),
        ("Cohort", ["Cohort A", "Cohort B", "Cohort C", "Cohort D"]),
        ("Cohort", ["C1", "C2", "C2a", "Backfill"]),
        ("Arm", ["ZX 10 mg", "ZX 20 mg", "ZX 40 mg", "ZX 40 mg"]),
        ("Arm", ["Cohort 1", "Cohort 2", "Cohort 3", "Cohort 4"]),
        ("Arm", ["A", "B", "C", "C"]),
        ("Group", ["Group 1", "Group 2", "Group 3", "Group 4"]),
        ("Treatment", ["Low dose", "Mid dose", "High dose", "High dose"]),
        ("TRT01P", ["DL1 (10 mg QD)", "DL2 (20 mg QD)", "DL3 (40 mg QD)", "DL3 (40 mg daily)"]),
        ("Dose group", ["Low", "Mid", "High", "High"]),
        ("Formulation", ["10 mg tablet", "20 mg tablet", "40 mg tablet", "40 mg tablet"]),
        ("ARMCD", ["ZX10MG", "ZX20MG", "ZX40MG", "ZX40MG"]),
        ("Cohort", ["SAD1", "SAD2", "SAD3", "SAD4"]),
        ("Prior regimen", ["Monotherapy", "Combination", "Monotherapy", "Combination"]),
        ("Cohort", ["First", "Second", "3 (starting dose)", "3 expanded"]),
        ("Formulation", ["10 mg tablet", "2 x 10 mg tablets", "4 x 10 mg tablets", "2 x 20 mg tablets"]),
        ("Treatment", ["Ongoing", "Discontinued", "Completed", "Ongoing"]),
        ("Injection arm", ["Left", "Right", "Left", "Right"]),
        ("Site", ["Oslo", "Oslo", "Rome", "Oslo"]),
    ],
)
def test_a_column_that_only_names_the_dose_cohort_is_no_arm(header, labels):
    assert len(patients(table(header, *zip(labels, (10, 20, 40, 40), strict=True)))) == 12


def test_a_patients_own_traits_are_no_arm():
    assert len(patients(table("Tumour", *[(kind, dose) for dose in (10, 20) for kind in "xyxyyx"], size=1))) == 12


def test_a_later_file_is_held_against_the_first():
    first = read(table("Schedule", ("BIW", 10)))
    later = "Patient,Regimen,Dose (mg),DLT\nQ1,{},20,Yes"
    on_record = {"recorded": first.patients, "known": first.arm}
    assert list(patients(later.format("twice weekly"), **on_record)) == ["Q1"]
    assert asked(read(later.format("TIW"), **on_record))["schedule"] == ["BIW"]
    assert read(later.format("TIW"), **on_record, arm="TIW").problems
    assert patients(later.format("TIW"), **on_record, schedule="BIW") == {}
    assert list(patients(later.format("TIW"), **on_record, same_schedule="BIW = TIW")) == ["Q1"]


def test_the_choice_is_remembered_but_a_new_label_is_asked_about():
    content = two_series("Arm", "A", "B")
    first = read(content, arm="A")
    on_record = {"recorded": first.patients, "known": first.arm}
    assert patients(content, **on_record) == first.patients
    assert "arm" in asked(read(content + "P13,C,10,Yes", **on_record))
    assert list(patients("Patient,Dose (mg),AUC\nP1,10,2\nP4,10,3", **on_record)) == ["P1"]


def test_the_designs_schedule_picks_its_own():
    content = two_series("Schedule", "QD", "Q3W")
    assert asked(read(content, design=trial(schedule="every 21 days")))["schedule"] == ["every 21 days"]
    assert len(patients(content, design=trial(schedule="every 21 days"), arm="Q3W")) == 6
    assert read(content, design=trial(schedule="every 21 days"), arm="QD").problems


def test_nobody_is_dropped_or_kept_unseen():
    content = two_series("Arm", "A", "B")
    assert "this patient's arm is not known" in causes(read(content + "P13,,10,Yes", arm="A"))
    assert "does not suit" in causes(read(content, arm="C"))
    assert "No column names an arm" in causes(read("id,dose\nA,10", arm="C"))
    pooled = read(content, {"P4": {"dose_level": 1}}, arm="A")
    assert "P4" in pooled.patients
    assert "On record here" in pooled.warnings[0]


def test_an_exports_arm_holds_for_all_its_files_and_all_questions_come_at_once():
    export = Export().patient("A", arm="Fed 10 mg").patient("B", arm="Fasted 10 mg").event("A", 2).event("B", 2, "Y")
    files = export.files() | {"pc.csv": "USUBJID,PCTESTCD,PCSTRESN,PCELTM\nA,ZX,1,PT1H\nA,M1,2,PT1H\nB,ZX,1,PT1H"}
    assert asked(read(files, design=boin())).keys() >= {"arm", "analyte", "cut_off"}
    found = patients(files, design=boin(), arm="Fed", analyte="ZX", cut_off="2026-07-01")
    assert {subject: patient["dlt"] for subject, patient in found.items()} == {"A": False}


def test_a_question_about_the_doses_hides_none_in_a_later_file():
    files = {"doses.csv": "id,dose\nA,10 scoops", "pk.csv": "id,analyte,time,conc\nA,ZX,1,1\nA,M1,1,2"}
    assert asked(read(files)).keys() >= {"unit_scoops", "analyte"}


def test_arms_that_are_each_at_one_dose_are_no_dose_cohorts():
    weekly = table("Arm", ("A", 10), ("B", 20))
    assert "arm" in asked(read(weekly))
    known = {"arm": "A", "other_arm": "B | C"}
    assert len(patients(table("Arm", ("A", 10), ("B", 20), ("C", 40)), {"X": {"dose_level": 1}}, known=known)) == 3


def test_one_name_in_two_arms_is_refused():
    assert "has both A and B in column Arm" in causes(read("id,Arm,dose,dlt\n1,A,10,\n1,B,10,Yes", arm="B"))


def test_one_files_arm_is_held_against_anothers_group():
    first, later = "id,Arm,dose\n1,Mono,10", "id,Treatment group,dose\n2,Combo,10"
    assert asked(read({"first.csv": first, "later.csv": later}))["arm"] == ["Mono", "Combo"]
    assert asked(read(later, patients(first), known=read(first).arm))["arm"] == ["Mono"]


def test_a_lone_label_is_pointed_out_as_a_possible_slip():
    assert "no misspelling" in read(table("Arm", ("Fed", 10)) + "P9,Fde,10,Yes", arm="Fed").warnings[0]


def test_lettered_series_are_arms_also_at_different_doses():
    assert "cohort" in asked(read(table("Cohort", ("A1", 10), ("A2", 20), ("B1", 40))))


def test_one_dose_on_the_first_day_is_neither_a_schedule_nor_a_raise():
    export = (
        Export().patient("A", schedule="BID").patient("B", schedule="BID", course=[(10, 2, 17)]).event("B", 17, "Y")
    )
    export.rows["ex"].append("EX,B,ZX,10,mg,QD,2026-01-05,2026-01-05")
    found = patients(export.files(), design=boin(schedule="BID"), cut_off="2026-07-01")
    assert [(p["dlt"], p["dosed_on"], p["dose_raised_on"]) for p in found.values()] == [
        (False, "2026-01-05", None),
        (True, "2026-01-05", None),
    ]


def test_a_partner_drugs_rows_make_no_arm_of_each_dose():
    export = Export()
    for subject, dose in (("A", 10), ("B", 20)):
        export.rows["ex"].append(f"EX,{subject},PEMBRO,200,mg,Q3W,2026-01-05,")
        export.patient(subject, dose, arm=f"ZX {dose} mg + Pembro 200 mg")
    assert len(patients(export.files("ae", "suppae"), design=boin(), treatment="ZX")) == 2
