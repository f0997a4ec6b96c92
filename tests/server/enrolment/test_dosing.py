"""The one answer for a site, and what a signature does to it."""

import json
from datetime import timedelta

import pytest

from dosestep.days import today
from dosestep.dosing.wording import short_day
from tests.support.committee import described, move, sign, sign_in
from tests.support.dosing import CRM, ago, dosing, enrol, in_brief, reserve, start
from tests.support.service import faults


def test_until_a_signature_the_recommendation_gives_the_dose(service):
    answer = dosing(start(service, "1NNN 2?"))
    assert (answer["basis"], answer["dose_level"]) == ("recommendation", 2)
    assert answer["headline"] == "Open: 20 mg, not yet approved, 2 slots free"
    assert service.get("/trials").json()["items"][0]["dosing"] == answer


def test_a_full_cohort_says_whom_it_waits_for_and_gives_no_dose(service):
    start(service)
    enrol(service, "1??", dosed_on=ago(6))
    enrol(service, "1?", dosed_on=ago(2))
    answer, due = dosing(service), today() + timedelta(26)
    assert answer["headline"] == f"Waiting for 3 outcomes, due {short_day(due, today())}"
    assert (answer["awaited"], answer["due_on"], answer["slots"]) == (["P1", "P2", "P3"], str(due), 0)
    assert [answer[name] for name in ("dose", "dose_level", "choice", "label")] == [None] * 4


def test_nothing_is_given_while_a_fit_runs_or_after_it_failed(service):
    assert sign(sign_in(start(service, "1NNN")), level=2).is_success
    service.worker.open.clear()
    service.worker.errors.append(RuntimeError("broken"))
    enrol(service, "2?")
    answer = service.get("/trials/T1/dosing").json()
    assert (answer["enrolment"], answer["dose"], answer["waits_for"]) == ("wait", None, "fit")
    service.worker.open.set()
    assert dosing(service)["headline"] == "Waiting: the fit failed"
    assert sign(service, level=2, reason="By the counts").is_success
    assert in_brief(service) == ("open", 20, 2)


def test_once_signed_only_the_decision_gives_a_dose(service):
    assert sign(sign_in(start(service, "1NNN")), level=2).is_success
    assert dosing(service)["headline"] == f"Open: 20 mg, approved {short_day(today(), today())}, 3 slots free"
    enrol(service, "2NNN")
    assert (service.recommendation()["dose"], dosing(service)["basis"], dosing(service)["dose"]) == (40, "decision", 20)


def test_a_pause_a_stop_and_completion_give_no_dose(service):
    sign_in(start(service, "1NNN"))
    move(service, "paused")
    assert in_brief(service) == ("wait", None, 0)
    assert (service.recommendation()["slots"], service.recommendation()["backfill_levels"]) == (0, [])
    move(service, "active")
    assert sign(service, "complete", 1, reason="Enough").is_success
    assert in_brief(service) == ("closed", None, None)
    assert sign(service, "stop", reason="Sponsor").is_success
    assert dosing(service)["headline"] == "Closed: the trial is stopped"


def test_a_new_dlt_that_points_lower_leaves_it_to_the_committee(service):
    start(
        service,
        "1NNN 2NNN",
        {key: CRM[key] for key in CRM.keys() - {"skeleton", "stop_after"}},
        model="boin",
        target=0.2,
    )
    assert sign(sign_in(service), level=3).is_success
    enrol(service, "3TNN")
    answer = dosing(service)
    assert (answer["headline"], answer["dose"]) == ("Waiting for the committee", None)
    assert service.recommendation()["backfill_levels"] == []
    assert "After the DLT of P7, the recommendation is lower: level 2 (20 mg)" in answer["reasons"][0]
    assert (service.recommendation()["enrolment"], described(service)["latest"]["slots"]) == ("wait", 0)
    [[flag], *_] = enrol(service, "2NNN")
    assert "while decision 1 no longer held" in flag
    assert (service.recommendation()["dose"], in_brief(service)) == (40, ("wait", None, 0))
    service.enter("P7", dlt=False, reason="Regraded")
    assert in_brief(service)[:2] == ("open", 40)


@pytest.mark.parametrize(("before", "level", "after"), [("", 1, "1TT"), ("1NNNNNN", 2, "2NTT")])
def test_two_dlts_in_three_leave_it_to_the_committee_even_if_the_recommendation_stays(service, before, level, after):
    assert sign(sign_in(start(service, before)), level=level).is_success
    enrol(service, after)
    assert (service.recommendation()["dose_level"], dosing(service)["waits_for"]) == (level, "committee")
    assert sign(service, level=level).is_success
    assert (dosing(service)["enrolment"], "2 DLTs in" in dosing(service)["reasons"][-1]) == ("open", True)


def test_an_overruled_rule_bars_the_dose_once_it_allows_less_than_the_signer_saw(service):
    assert sign(sign_in(start(service, "1NNN 2NNN")), level=4, reason="Exposure is low").is_success
    assert in_brief(service) == ("open", 80, 3)
    service.put("/trials/T1/patients/P6/withdrawal", json={"reason": "Wrong trial"})
    assert dosing(service)["waits_for"] == "committee"


def test_a_late_dlt_is_taken_for_a_patient_who_had_left_and_a_death_counts_as_one(service):
    start(service, "1NNN 2??")
    service.enter("P4", not_evaluable="Left")
    assert service.enter("P4", dlt=True, reason="Reported by the ward")["not_evaluable"] is None
    service.enter("P5", grade=5)
    result = service.recommendation()
    assert (result["doses"][1]["dlts"], dosing(service)["dose"]) == (2, 10)
    assert any("death counts as a DLT: P5" in warning for warning in result["warnings"])


def test_a_reserved_slot_and_backfill_at_the_signed_dose_use_up_the_approved_number(service):
    assert sign(sign_in(start(service, "1NNN")), level=2, patients=2).is_success
    assert reserve(service, "P4").is_success
    enrol(service, "2?", dosed_on=ago(60))
    enrol(service, "2?", backfill=True)
    assert dosing(service)["waits_for"] == "committee"


def test_a_decision_can_approve_so_many_patients(service):
    assert sign(sign_in(start(service, "1NNN")), level=2, patients=2).json()["patients"] == 2
    assert in_brief(service) == ("open", 20, 2)
    enrol(service, "1N", backfill=True)
    enrol(service, "1N", dosed_on=ago(90))
    assert enrol(service, "2?") == [[]]
    assert in_brief(service) == ("open", 20, 1)
    assert [bool(flags) for flags in enrol(service, "2N 2?")] == [False, True]
    assert (dosing(service)["waits_for"], in_brief(service)) == ("committee", ("wait", None, 0))


def test_a_decision_can_knowingly_allow_more_than_the_rules_until_a_new_dlt(service):
    sign_in(start(service, "1NNN 2NNN"))
    assert faults(sign(service, level=3, beyond_slots=True, reason="Known drug")) == ["patients"]
    assert faults(sign(service, level=3, beyond_slots=True, patients=6)) == ["reason"]
    assert faults(sign(service, "stop", patients=6, reason="Sponsor")) == ["patients"]
    signed = sign(service, level=3, beyond_slots=True, patients=6, reason="Known drug").json()
    assert "at most 6 patients. They may be dosed at once" in signed["signature"]["meaning"]
    assert enrol(service, "3????") == [[]] * 4
    assert (in_brief(service), service.recommendation()["slots"]) == (("open", 40, 2), 2)
    service.enter("P7", dlt=True)
    assert in_brief(service) == ("wait", None, 0)
    assert service.get("/trials/T1/audit/verification").json()["faults"] == []


def test_an_outcome_that_came_too_soon_waits_until_it_is_accepted(service):
    sign_in(start(service))
    enrol(service, "1NNN", dosed_on=ago(4))
    service.enter("P1", auc=3.0)
    result = service.recommendation()
    assert (result["dose_level"], result["enrolment"], list(result["doubtful_dates"])) == (
        1,
        "wait",
        ["P1", "P2", "P3"],
    )
    assert result["warnings"][0].startswith("Check the dates of P1, P2, P3 (no DLT after only 4 days of 28")
    assert service.post("/trials/T1/follow-up", json={}).json()["completed"] == []
    assert sign(service, level=1).is_success
    assert in_brief(service) == ("wait", None, 0)
    assert faults(sign(service, level=1, accepted_dates=["P9"], reason="Seen")) == ["accepted_dates"]
    assert sign(service, level=1, accepted_dates=["P1", "P2", "P3"], reason="A short half-life").is_success
    assert (service.recommendation()["dose_level"], in_brief(service)) == (2, ("open", 10, 3))
    service.enter("P1", dosed_on=ago(1), reason="Typing error")
    assert list(service.recommendation()["doubtful_dates"]) == ["P1"]
    assert service.post(f"/trials/T1/recommendations/{result['id']}/replay").json()["agrees"]
    assert service.get("/trials/T1/audit/verification").json()["faults"] == []


def test_a_files_cut_off_is_its_day_of_entry_and_a_visit_confirms_the_outcome(service):
    text = "subject,dose_level,dlt,dosed_on\n" + "".join(f"{s},1,0,{ago(40)}\n" for s in "ABC")
    options = {"options": json.dumps({"answers": {"cut_off": ago(30)}})}
    assert start(service).post("/trials/T1/imports", files={"file": ("a.csv", text)}, data=options).is_success
    assert in_brief(service) == ("wait", None, 0)
    assert service.post("/trials/T1/follow-up", json={}).json()["completed"] == list("ABC")
    assert in_brief(service) == ("open", 20, 3)


def test_all_seen_today_clears_nobody_by_a_mistyped_year(service):
    start(service)
    enrol(service, "1?", dosed_on=ago(4), followed_until=ago(-360))
    enrol(service, "1?", dosed_on=ago(369))
    enrol(service, "1?", dosed_on=ago(28))
    assert faults(service.post("/trials/T1/follow-up", json={"subjects": ["P1"]}), 409) == ["subjects"]
    assert service.post("/trials/T1/follow-up", json={}).json()["completed"] == ["P3"]
    assert (dosing(service)["dose"], list(service.recommendation()["doubtful_dates"])) == (10, ["P1", "P2"])


def test_a_worse_grade_needs_no_reason_and_ends_the_titration(service):
    start(service, "1N 2N", start_up_cohort_size=1, start_up_until_grade_2=1)
    service.enter("P2", grade=1)
    assert in_brief(service) == ("open", 40, 1)
    service.enter("P2", grade=2)
    assert in_brief(service) == ("open", 20, 3)
    assert faults(service.put("/trials/T1/patients/P2", json={"grade": 1})) == ["reason"]
    exported = service.get("/trials/T1/export").content
    assert b"worst_grade" in exported
    preview = service.post("/trials/T1/imports/preview", files={"file": ("a.csv", exported)}).json()
    assert (preview["counts"]["unchanged"], preview["problems"]) == (2, [])
