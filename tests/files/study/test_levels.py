"""Levels as protocols state them. The assigned one decides."""

import pytest

from tests.support.files.export import Export, boin
from tests.support.files.reading import asked, causes, patients, read, values

BY_AREA = boin(dose_unit="mg/m2")
BY_SCHEDULE = boin(doses=None, dose_unit=None, regimens=["20 mg TIW", "40 mg TIW", "40 mg daily", "30 mg BID"])


def stepping_up(*targets, arm=""):
    export = Export()
    for place, target in enumerate(targets):
        course = [(dose, day, day) for dose, day in zip((10, target, target), (1, 8, 15), strict=True)]
        export.patient(f"S{place}", target, f"2026-0{place + 1}-05", arm=arm, schedule="ONCE", course=course)
    return export


def levels(content, *arguments, design=None, **answers):
    return list(values("dose_level", content, *arguments, design=design or boin(), **answers).values())


def test_a_step_up_is_booked_at_its_target():
    ex = stepping_up(10, 20, 20, 40, 40).files()["ex.csv"]
    assert levels(ex) == [1, 2, 2, 3, 3]
    assert values("dosed_on", ex, design=boin())["S1"] == "2026-02-05"
    assert levels(ex, rising_doses="the first dose") == [1] * 5
    assert levels(stepping_up(40).files()["ex.csv"], design=boin(step_up_doses=[10])) == [3]
    assert levels(stepping_up(40, arm=None).files("ae", "suppae")) == [3]


def test_a_dlt_after_an_unexplained_early_rise_raises_a_question():
    files = stepping_up(20).event("S0", 10, "Y").files()
    assert "rising_doses" in asked(read(files, design=boin(), cut_off="2026-07-01"))
    [patient] = patients(files, design=boin(), rising_doses="the target of the step-up").values()
    assert (patient["dose_level"], patient["dlt"], patient["dose_raised_on"]) == (2, True, None)


def test_a_patient_who_has_had_only_the_first_step_needs_their_assigned_dose():
    def with_one_step(arm):
        export = stepping_up(20, 20, 40, 40, arm=arm)
        return export.patient("new", 80, "2026-06-01", arm=arm, schedule="ONCE", course=[(10, 1, 1)]).event(
            "new", 2, "Y"
        )

    assert "only a step-up dose" in causes(read(with_one_step("").files(), design=boin(), cut_off="2026-07-01"))
    found = patients(with_one_step(None).files(), design=boin(), cut_off="2026-07-01")["new"]
    assert (found["dose_level"], found["dlt"]) == (4, True)


def test_what_was_administered_never_overwrites_the_level():
    ex, recorded = "USUBJID,EXDOSE,EXDOSU\nA,20,mg", {"A": {"dose_level": 3}}
    [patient] = patients(ex, recorded, design=boin()).values()
    assert (patient["dose_level"], patient["amount_given"]) == (3, 20)
    assert levels(ex, recorded, amounts_given="the amount corrects the level") == [2]
    assert levels("id,Actual dose (mg),Assigned dose (mg)\nA,20,40") == [3]
    assert levels("id,Dose level,Dose given (mg)\nA,3,40\nB,3,40\nC,3,20\nD,3,35") == [3] * 4


def test_tolerating_far_less_than_the_assigned_dose_clears_nobody_unasked():
    content = "id,Assigned dose (mg),Actual dose (mg),DLT\nA,40,20,no\nB,40,35,no\nC,40,20,yes"
    assert list(asked(read(content, design=boin()))) == ["evaluable_A"]
    assert values("dlt", content, design=boin(), evaluable_A="not evaluable") == {"A": None, "B": False, "C": True}


@pytest.mark.parametrize(
    "content",
    [
        "id,Dose level,Dose (mg)\nA,1,17\nB,2,40",
        "id,Dose (mg),Dose (mg/m²)\nA,17,10\nB,40,20",
        "id,Dose (mg),BSA (m2)\nA,17,1.68\nB,40,2.05",
        "id,Cohort,Dose (mg)\nA,10 mg/m2,17\nB,20 mg/m2,40",
        "USUBJID,ARM,EXDOSE,EXDOSU\nA,Dose level 1,17,mg\nB,Dose level 2,40,mg",
    ],
)
def test_a_level_by_body_size_stands_beside_the_amount_given(content):
    found = patients(content, design=BY_AREA).values()
    assert [(p["dose_level"], p["amount_given"], p["amount_given_unit"]) for p in found] == [
        (1, 17, "mg"),
        (2, 40, "mg"),
    ]


def test_a_whole_amount_alone_gives_no_level_by_body_size():
    reading = read("id,Dose (mg)\nA,20\nB,40", design=BY_AREA)
    assert "Add a column with the assigned level or the body surface area" in causes(reading)
    assert not reading.questions
    assert "not within 10%" in causes(read("id,Dose (mg),Weight (kg)\nA,1000,70", design=boin(dose_unit="mg/kg")))
    assert "No body size" in read("id,Level,Dose (mg)\nA,1,170", design=BY_AREA).warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "id,Dose (mg),Schedule\nA,40,three times a week\nB,40,QD\nC,30,BID",
        "id,Dose\nA,40 mg TIW\nB,40 mg once daily\nC,30 mg",
        "USUBJID,EXDOSE,EXDOSU,EXDOSFRQ\nA,40,mg,3 TIMES PER WEEK\nB,40,mg,QD\nC,30,mg,Q12H",
        "id,Level,Dose (mg)\nA,2,40\nB,3,40\nC,4,30",
        "id,Dose (mg/week)\nA,120\nB,280\nC,420",
    ],
)
def test_levels_that_differ_by_schedule(content):
    assert levels(content, design=BY_SCHEDULE) == [2, 3, 4]


def test_an_amount_of_two_regimens_needs_its_schedule():
    assert "could be level 2 (40 mg TIW) or level 3" in causes(read("id,Dose (mg)\nA,40", design=BY_SCHEDULE))
    assert "is none of the design's levels" in causes(read("id,Dose\nA,60 mg BIW", design=BY_SCHEDULE))


def test_cmax_is_kept_beside_the_auc_and_holds_up_no_file():
    pp = "USUBJID,PPTESTCD,PPSTRESN,PPSTRESU\nA,AUCLST,1200,h*ng/mL\nA,CMAX,300,ng/mL"
    for content in (pp, "id,AUC (ng*h/mL),Cmax (ng/mL)\nA,1200,300"):
        [patient] = patients(content, {"A": {"dose_level": 1}}).values()
        assert (patient["auc"], patient["cmax"]) == (1.2, 0.3)
    assert values("cmax", "id,dose,AUC,Cmax\nA,10,1.2,BLQ") == {"A": None}
    assert values("cmax", "id,dose,AUC (ng*h/mL),Cmax\nA,10,1200,300") == {"A": None}


def test_a_level_and_a_schedule_that_contradict_each_other_are_refused():
    for content in ("id,Level,Schedule\nA,2,BID", "id,Cohort,Dose\nA,20 mg BID,20", "id,Dose,Schedule\nA,40,QD 7/28"):
        assert "schedule" in causes(read(content, design=BY_SCHEDULE))


def test_the_assigned_dose_goes_before_a_plain_one():
    assert levels("id,Dose administered\nA,10", {"A": {"dose_level": 2}}) == [2]
    assert levels("id,Cohort,Dose (mg)\nA,20 mg,10") == levels("id,Starting dose (mg),Dose (mg)\nA,20,10") == [2]


def test_a_unit_never_turns_an_amount_into_another_level():
    cells = boin(doses=[1e6, 3e6, 1e7, 3e7], dose_unit="cells/kg")
    assert levels("id,Dose level (x10^6 cells/kg)\nA,3", design=cells) == [2]
    assert read("id,Dose level (x10^6 CAR-T cells/kg)\nA,3", design=cells).problems
    assert levels("id,Dose (mg),Weight (lb)\nA,1600,176", design=boin(dose_unit="mg/kg")) == [2]
    assert "dose_measure" in asked(read("id,Dose given,BSA\nA,20,2.0", design=BY_AREA))


def test_a_step_up_by_body_size_counts_a_dlt_at_its_target():
    course = [(7, 1, 1), (21, 8, 8), (210, 15, 15)]
    files = Export().patient("A", arm="ZX 3 mg/kg", schedule="ONCE", course=course).event("A", 17, "Y").files()
    design = boin(doses=[1, 3, 10], dose_unit="mg/kg", step_up_doses=[0.1, 0.3])
    [patient] = patients(files, design=design, cut_off="2026-07-01").values()
    assert (patient["dose_level"], patient["dlt"], patient["amount_given"]) == (2, True, 210)


def test_an_early_raise_never_drops_a_dlt_unasked():
    course = [(1, 1, 1), (3, 4, 4), (10, 8, 8), (40, 15, 15)]
    files = Export().patient("A", arm="Cohort 3", schedule="ONCE", course=course).event("A", 16, "Y").files()
    assert "longer_step_up" in asked(read(files, design=boin(step_up_doses=[1, 3]), cut_off="2026-07-01"))
    files = Export().patient("A", course=[(10, 1, 7), (20, 8, 28)]).event("A", 16, "Y").files()
    assert "late_dlt_A" in asked(read(files, design=boin(), cut_off="2026-07-01"))
