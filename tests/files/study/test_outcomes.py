"""Outcomes as they follow from a study's events, leavings, flags and cut-off."""

import pytest

from tests.support.files.export import Export, boin
from tests.support.files.reading import asked, causes, patients, read, values

CUT_OFF = {"cut_off": "2026-07-01"}


def outcomes(export, recorded=None, design=None, **answers):
    files = export.files() if isinstance(export, Export) else export
    reading = read(files, recorded, design=design or boin(), **(CUT_OFF | answers))
    assert not reading.problems, causes(reading)
    for own in reading.outcomes:
        stored = reading.patients[own.subject]
        kept = (
            "not evaluable" if stored["not_evaluable"] else {True: "DLT", False: "no DLT"}.get(stored["dlt"], "pending")
        )
        assert kept == own.outcome
    return {own.subject: own.outcome for own in reading.outcomes}


def with_a_flag():
    return Export().patient("Z").event("Z", 3)


def test_no_flagged_event_is_no_dlt_only_once_the_window_has_passed_on_study():
    export = with_a_flag().patient("none").patient("toxic").event("toxic", 13, "Y", 3)
    export.patient("left", course=[(10, 1, 6)]).leaves("left", 6).patient("left late").leaves("left late", 28)
    export.patient("through", on="2026-06-03").patient("a day short", on="2026-06-04")
    export.rows["dm"].append("DM,screened,,")
    export.leaves("screened", "2026-01-02", "SCREEN FAILURE").leaves("none", 1, "RANDOMIZED", "PROTOCOL MILESTONE")
    assert outcomes(export) == {
        **dict.fromkeys(["Z", "none", "left late", "through"], "no DLT"),
        **{"toxic": "DLT", "left": "not evaluable", "a day short": "pending"},
    }
    found = patients(export.files(), design=boin(), **CUT_OFF)
    assert [found[s]["followed_until"] for s in ("none", "left", "a day short")] == [
        "2026-02-02",
        "2026-01-10",
        "2026-07-01",
    ]
    assert (found["toxic"]["dlt_on"], found["toxic"]["dlt_description"]) == ("2026-01-17", "RASH")
    again = read(export.files(), found, design=boin(), **CUT_OFF)
    assert (again.patients, again.problems) == (found, [])


def test_a_cut_off_is_asked_for_and_a_future_one_clears_nobody():
    assert "cut_off" in asked(read(with_a_flag().files(), design=boin()))
    assert outcomes(with_a_flag().patient("A", on="2099-01-01"), cut_off="2099-12-31")["A"] == "pending"


def test_answering_no_dlt_clears_no_open_window():
    export = with_a_flag().patient("new", on="2026-06-27").event("new", 2).patient("left").event("left", 2)
    assert outcomes(export.leaves("left", 6), events_without_dlt="no DLT") == {
        "Z": "no DLT",
        "new": "pending",
        "left": "not evaluable",
    }


def test_an_export_without_a_flag_or_a_window_clears_nobody_unasked():
    assert "events_without_dlt" in asked(read(with_a_flag().files("suppae"), design=boin(), **CUT_OFF))
    assert "events_without_dlt" in asked(read(with_a_flag().files(), design=boin(dlt_window_days=None), **CUT_OFF))
    assert values("dlt", with_a_flag().files("ae", "suppae"), design=boin(), **CUT_OFF) == {"Z": None}


@pytest.mark.parametrize(
    ("day", "outcome"),
    [(29, "DLT"), (30, "no DLT"), ("2026-02", "DLT"), ("2026-03", "no DLT"), ("", "DLT"), ("2027-01-10", "DLT")],
)
def test_a_dlt_counts_unless_it_surely_came_after_the_window(day, outcome):
    assert outcomes(Export().patient("A").event("A", day, "Y"), partial_dates="leave out") == {"A": outcome}


def test_a_late_dlt_is_shown_and_counts_if_the_design_or_a_person_says_so():
    export = Export().patient("A", course=[(10, 1, 28), (20, 29, 70)]).event("A", 60, "Y", 4)
    [patient] = patients(export.files(), design=boin(), **CUT_OFF).values()
    assert (patient["dose_level"], patient["dlt"], patient["grade"]) == (1, False, 0)
    assert patient["uncounted_dlt"] == "RASH on 2026-03-05, day 60, after the window and after the dose was raised"
    assert outcomes(export, design=boin(count_late_dlts=True)) == outcomes(export, late_dlt_A="counted") == {"A": "DLT"}
    assert outcomes(export, {"A": patient | {"dlt": True}}) == {"A": "DLT"}


def test_a_dlt_on_a_raised_dose_within_the_window_clears_neither_dose():
    export = Export().patient("A", course=[(10, 1, 19), (20, 20, 70)]).event("A", 24, "Y")
    assert outcomes(export) == {"A": "not evaluable"}
    dosed = patients(export.files()["ex.csv"], design=boin())
    alone = read("USUBJID,AETERM,AESTDTC,AEDLT\nA,RASH,2026-01-28,Y", dosed, design=boin())
    assert [own.outcome for own in alone.outcomes] == ["not evaluable"]


def test_the_worst_grade_is_that_of_related_events_in_the_window():
    export = Export().patient("A").event("A", 2, grade=2).event("A", 3, grade=4, related="NOT RELATED")
    export.event("A", 60, grade=3).event("A", -5, grade=3).patient("B")
    assert values("grade", export.files(), design=boin(), **CUT_OFF) == {"A": 2, "B": 0}


def test_a_severe_event_without_a_verdict_keeps_the_outcome_pending():
    export = with_a_flag().patient("A").event("A", 9, "", grade=4).patient("B").event("B", 9, "", grade=1)
    assert outcomes(export) == {"Z": "no DLT", "A": "pending", "B": "no DLT"}


def test_a_flag_whose_event_is_missing_is_not_lost():
    export = with_a_flag().patient("A")
    export.rows["suppae"].append("AE,A,AESEQ,7,AEDLT,Dose Limiting Toxicity,Y")
    assert outcomes(export)["A"] == "DLT"


@pytest.mark.parametrize(
    ("day", "why", "outcome"),
    [
        (9, "ADVERSE EVENT", "not evaluable"),
        (9, "DOSE LIMITING TOXICITY", "pending"),
        (9, "DEATH", "not evaluable"),
        (9, "COMPLETED", "not evaluable"),
        (1, "COMPLETED", "no DLT"),
        ("2026-01", "LOST TO FOLLOW-UP", "not evaluable"),
        ("2026-02", "LOST TO FOLLOW-UP", "pending"),
    ],
)
def test_leaving_in_the_window(day, why, outcome):
    assert outcomes(with_a_flag().patient("A", on="2026-01-10").leaves("A", day, why))["A"] == outcome


def test_far_fewer_days_on_the_drug_clear_nobody_unless_the_protocol_counts_them():
    export = with_a_flag().patient("Y").patient("A", course=[(10, 1, 6)])
    assert outcomes(export)["A"] == "not evaluable"
    stored = patients(export.files(), design=boin(), **CUT_OFF)
    assert outcomes(export, stored, evaluable_A="evaluable")["A"] == "no DLT"


def test_a_corrected_export_takes_back_its_own_verdict_but_not_a_persons():
    stored = patients(with_a_flag().leaves("Z", 6).files(), design=boin(), **CUT_OFF)
    assert outcomes(with_a_flag(), stored) == {"Z": "no DLT"}
    assert outcomes(with_a_flag(), {"Z": stored["Z"] | {"not_evaluable": "Missed doses"}}) == {"Z": "not evaluable"}
    toxic = read(with_a_flag().files(), {"Z": {"dose_level": 1, "dlt": True}}, design=boin(), **CUT_OFF)
    assert toxic.patients["Z"]["dlt"]
    assert "The DLT stays" in toxic.warnings[0]


def test_a_patient_whose_events_were_left_out_is_not_cleared():
    export = with_a_flag().patient("A").event("A", 3, "perhaps")
    assert outcomes(export, leave_out="A") == {"Z": "no DLT", "A": "pending"}


@pytest.mark.parametrize(
    "header",
    ["DLTEVALFL", "DLTEVLFL", "DLTEVFL", "DLTPOPFL", "DDSFL", "EVALFL", "DLT evaluable", "Evaluable for DLT (Y/N)"],
)
def test_evaluability_flags_are_honoured_under_their_usual_names(header):
    found = patients(f"USUBJID,Dose,DLTFL,{header}\nA,10,N,Y\nB,10,N,N\nC,10,Y,N")
    assert [(p["dlt"], bool(p["not_evaluable"])) for p in found.values()] == [
        (False, False),
        (None, True),
        (True, False),
    ]


def test_a_flag_gives_no_verdict_while_it_is_blank_or_the_window_is_open():
    adsl = "USUBJID,Dose,TRTSDT,DLTFL,DLTEVALFL\nA,10,2026-01-05,N,\nB,10,2026-06-25,N,N\nC,10,2026-01-05,N,Y"
    assert outcomes(adsl) == {"A": "pending", "C": "no DLT", "B": "pending"}


def test_no_dlt_in_a_later_file_leaves_a_patient_not_evaluable():
    recorded = {"A": {"dose_level": 1, "not_evaluable": "Withdrew"}}
    assert values("dlt", "id,dlt\nA,no", recorded) == {"A": None}
    assert values("dlt", "id,dlt,evaluable\nA,no,yes", recorded) == {"A": False}
