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
        (9, "ADVERSE EVENT", "pending"),
        (28, "DEATH", "pending"),
        (40, "DLT", "pending"),
        (3, "CONSENT WITHDRAWN", "not evaluable"),
        (3, "SUBJECT NO LONGER ELIGIBLE", "not evaluable"),
        (15, "ONGOING", "no DLT"),
        (9, "DOSE LIMITING TOXICITY", "pending"),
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


def with_adsl(export, **columns):
    rows = [f"{subject},{day},{','.join(columns.values())}" for subject, day in export.dosed.items()]
    return export.files() | {"adsl.csv": "\n".join([f"USUBJID,TRTSDT,{','.join(columns)}", *rows])}


def test_leaving_for_an_event_that_was_judged_is_not_evaluable_and_a_warning():
    reading = read(with_a_flag().leaves("Z", 9, "ADVERSE EVENT").files(), design=boin(), **CUT_OFF)
    assert (reading.outcomes[0].outcome, "Check whether that was one" in reading.warnings[0]) == ("not evaluable", True)


def test_a_sign_of_a_dlt_goes_before_any_flag_and_outlasts_a_transfer_without_it():
    export = with_a_flag().leaves("Z", 10, "DOSE LIMITING TOXICITY")
    assert outcomes(with_adsl(export, DLTFL="N", DLTEVLFL="Y")) == {"Z": "pending"}
    cleared = patients(with_a_flag().files(), design=boin(), **CUT_OFF)
    held = patients(export.files(), cleared, design=boin(), **CUT_OFF)
    assert (cleared["Z"]["dlt"], held["Z"]["dlt"]) == (False, None)
    assert outcomes(export.files("ds"), held) == {"Z": "pending"}
    assert outcomes(with_a_flag(), held) == {"Z": "no DLT"}
    [offer] = (q for q in read(export.files(), design=boin(), **CUT_OFF).questions if q.name == "no_dlt_Z")
    assert outcomes(export, held, no_dlt_Z=offer.choices[1]) == {"Z": "not evaluable"}


@pytest.mark.parametrize(
    "event",
    [("PENDING", 2), ("", ""), ("", "Grade 3 - Severe"), ("", 4, "UNLIKELY RELATED")],
)
def test_an_event_that_awaits_its_verdict_is_never_no_dlt(event):
    export = with_a_flag().patient("A").event("A", 20, *event)
    assert outcomes(export)["A"] == outcomes(with_adsl(export, DLTFL="N"))["A"] == "pending"


def test_a_dlt_that_is_stated_elsewhere_is_counted_or_refused():
    files = with_a_flag().files()
    by_committee = files | {"suppae.csv": files["suppae.csv"] + "AE,Z,AESEQ,1,DLTSRC,DLT per Safety Review,Y"}
    as_parameter = files | {"addlt.csv": "USUBJID,TRT01P,TRTSDT,PARAMCD,AVALC\nZ,ZX 10 mg,2026-01-05,DLT,Y"}
    assert "seems to hold DLTs" in causes(read(by_committee, design=boin(), **CUT_OFF))
    assert "parameter for DLTs" in causes(read(as_parameter, design=boin(), **CUT_OFF))
    criterion = "USUBJID,AETERM,ASTDT,CRIT1,CRIT1FL\nZ,RASH,2026-01-07,Dose limiting toxicity,Y"
    assert outcomes(files | {"adae.csv": criterion}) == {"Z": "DLT"}


def test_an_export_takes_back_neither_a_dlt_nor_a_persons_reason():
    files = with_adsl(with_a_flag(), DLTFL="N", DLTEVLFL="Y")
    assert outcomes(files, {"Z": {"dose_level": 1, "dlt": True}}) == {"Z": "DLT"}
    assert outcomes(files, {"Z": {"dose_level": 1, "not_evaluable": "Wrong drug"}}) == {"Z": "not evaluable"}


def test_adsl_gives_its_own_cut_off_and_its_dltfl_may_be_a_population():
    assert outcomes(with_adsl(with_a_flag(), DCUTDT="2026-01-14")) == {"Z": "pending"}
    assert "dltfl" in asked(read(with_adsl(with_a_flag(), DLTFL="Y"), design=boin(), **CUT_OFF))
    assert outcomes(with_adsl(with_a_flag(), DLTFL="Y"), dltfl="is evaluable for DLT") == {"Z": "no DLT"}


def test_patients_entered_by_hand_are_not_entered_again_under_their_long_names():
    files, recorded = Export().patient("ZX-001").event("ZX-001", 3).files(), {"001": {"dose_level": 1}}
    assert "longer_names" in asked(read(files, recorded, design=boin(), **CUT_OFF))
    assert outcomes(files, recorded, longer_names="the same patients") == {"001": "no DLT"}


@pytest.mark.parametrize(
    ("schedule", "course", "outcome"),
    [
        ("QD", [(10, 1, 4), (5, 5, 28)], "not evaluable"),
        ("QD", [(10, 1, 22)], "no DLT"),
        ("QD", [(10, day, "") for day in range(1, 6)], "not evaluable"),
        ("QW", [(10, 1, 1)], "not evaluable"),
        ("Q2W", [(10, 1, 15)], "no DLT"),
    ],
)
def test_the_share_of_the_planned_drug(schedule, course, outcome):
    export = Export().patient("Z", schedule=schedule).event("Z", 3)
    export.patient("A", schedule=schedule, course=course).patient("B", schedule=schedule, course=course)
    export.patient("new", on="2026-06-30", schedule=schedule, course=[(10, 1, 1)])
    assert outcomes(export) == {"Z": "no DLT", "A": outcome, "B": outcome, "new": "pending"}


def test_a_transfer_of_later_cycles_moves_no_first_dose():
    recorded = patients(with_a_flag().files(), design=boin(), **CUT_OFF)
    [patient] = patients(
        Export().patient("Z", course=[(20, 29, 56)]).files()["ex.csv"], recorded, design=boin()
    ).values()
    assert (patient["dose_level"], patient["dosed_on"], patient["dose_raised_on"]) == (1, "2026-01-05", "2026-02-02")


def test_a_death_counts_while_other_data_sets_lag():
    assert outcomes(with_a_flag().event("Z", 12, grade=5, related="NOT RELATED")) == {"Z": "not evaluable"}
    export = with_a_flag()
    export.rows["dm"].append("DM,A,,")
    export.rows["ae"].append("AE,A,9,SEPSIS,5,RELATED,2026-01-09")
    assert "gives no dose" in causes(read(export.files(), design=boin(), **CUT_OFF))


@pytest.mark.parametrize("related", ["NOT SUSPECTED", "Not related to study drug", "No reasonable possibility"])
def test_an_unrelated_death_is_no_dlt(related):
    assert outcomes(with_a_flag().event("Z", 12, grade=5, related=related)) == {"Z": "not evaluable"}


@pytest.mark.parametrize(
    ("header", "cell", "dlt"),
    [
        ("Status", "Not evaluable", None),
        ("Completed DLT period", "No", None),
        ("Replaced", "Yes", None),
        ("Evaluable (RECIST)", "No", False),
        ("Best response", "Not evaluable", False),
    ],
)
def test_a_tracking_sheets_own_word_on_evaluability(header, cell, dlt):
    assert values("dlt", f"id,dose,dlt,{header}\nA,10,no,{cell}") == {"A": dlt}


def test_the_last_dose_covers_the_days_until_the_next():
    files = with_adsl(with_a_flag(), TRT01P="ZX 10 mg", TRTEDT="2026-01-05", DCTREAS="PROGRESSIVE DISEASE")
    files = {name: text for name, text in files.items() if name != "ex.csv"}
    assert outcomes(files, design=boin(schedule="Q3W", dlt_window_days=21)) == {"Z": "no DLT"}
    assert outcomes(files, design=boin(schedule="QD")) == {"Z": "not evaluable"}
