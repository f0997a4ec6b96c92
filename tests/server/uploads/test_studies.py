"""A study's arms, and one file or batch for all of them."""

import json

import pytest

from dosestep.server.review.verification.verify import verify
from dosestep.server.uploads import service as imports
from tests.support.files.export import BOIN, Export, zipped
from tests.support.people import person
from tests.support.plugins.repeats import on_both_databases
from tests.support.service import faults

STRATA = "Patient,Arm,Dose (mg),DLT\nP1,Heavily pretreated,10,Yes\nP2,Less pretreated,10,No\nP3,Less pretreated,20,\n"
sqlite_only = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def add_arm(service, code, arm, study="S", headers=None, **design):
    body = {"code": code, "title": arm or code, "design": BOIN | design, "study": study, "arm": arm}
    return service.post("/trials", json=body, headers=headers)


@pytest.fixture
def study(service):
    assert add_arm(service, "H", "Heavily pretreated").status_code == add_arm(service, "L", "Light").status_code == 201
    return service


def send(service, content, route="/studies/S/imports", headers=None, **answers):
    named = content if isinstance(content, dict) else {"site.csv": content}
    options = {"options": json.dumps({"answers": answers})}
    return service.post(route, files=[("file", item) for item in named.items()], data=options, headers=headers)


def subjects(service):
    return [[p["subject"] for p in service.get(f"/trials/{code}/patients").json()["items"]] for code in "HL"]


def test_one_file_feeds_all_arms_and_the_answer_is_remembered(study):
    preview = send(study, STRATA, "/studies/S/imports/preview").json()
    [question] = [question for question in preview["questions"] if question["answer"] is None]
    assert question["choices"] == ["Heavily pretreated", "Light", "none of them: leave out"]
    assert faults(send(study, STRATA)) == ["file"]
    assert subjects(study) == [[], []]

    answers = {question["name"]: "Light"}
    etag = send(study, STRATA, "/studies/S/imports/preview", **answers).json()["etag"]
    assert send(study, STRATA + "P9,Light,10,", headers={"If-Match": etag}, **answers).status_code == 412
    done = send(study, STRATA, headers={"If-Match": etag}, **answers).json()
    assert [(arm["code"], arm["revision"], arm["counts"]["new"]) for arm in done["arms"]] == [("H", 2, 1), ("L", 2, 2)]
    assert send(study, STRATA + "P4,Less pretreated,10,No").is_success
    assert send(study, "Patient,DLT\nP3,No\nP1,Yes").is_success
    assert subjects(study) == [["P1"], ["P2", "P3", "P4"]]
    assert [trial["arm"] for trial in study.get("/trials?study=S").json()["items"]] == ["Light", "Heavily pretreated"]
    assert verify(study.database).faults == []


@on_both_databases()
def test_a_failure_in_one_arm_leaves_all_as_they_were(study, monkeypatch):
    light = {"arm_of_lesspretreated": "Light"}
    assert faults(send(study, STRATA + "P4,Less pretreated,33,No", **light))
    store = imports.store

    def failing_in_the_second(revision, *arguments):
        if revision.trial.code == "L":
            raise OSError
        return store(revision, *arguments)

    monkeypatch.setattr(imports, "store", failing_in_the_second)
    with pytest.raises(OSError):  # noqa: PT011
        send(study, STRATA, **light)
    assert subjects(study) == [[], []]


@sqlite_only
def test_two_labels_never_go_to_one_arm_and_nobody_goes_to_two(study):
    assert "never pooled" in send(study, STRATA, arm_of_lesspretreated="Heavily pretreated").text
    assert send(study, STRATA, arm_of_lesspretreated="Light").is_success
    assert "is on record in arm Light" in send(study, "Patient,Arm,Dose (mg)\nP2,Heavily pretreated,10").text
    assert "has no arm" in send(study, "Patient,Dose (mg)\nP5,10").text
    assert "on record in another arm" in send(study, "Patient,Dose (mg)\nP2,10", "/trials/H/imports").text


@sqlite_only
@pytest.mark.parametrize("packed", [zipped, dict], ids=["zip", "several files"])
def test_an_export_is_routed_by_the_designs_schedules_and_explains_each_outcome(service, packed):
    add_arm(service, "H", "Daily", schedule="once daily")
    add_arm(service, "L", "Denser", schedule="BID")
    files = Export().patient("A").event("A", 3).patient("B", schedule="BID").event("B", 9, "Y", 3).files()
    preview = send(service, packed(files), "/studies/S/imports/preview", cut_off="2026-07-01").json()
    assert [[(o["subject"], o["outcome"]) for o in arm["outcomes"]] for arm in preview["arms"]] == [
        [("A", "no DLT")],
        [("B", "DLT")],
    ]
    assert send(service, packed(files), cut_off="2026-07-01").is_success
    assert subjects(service) == [["A"], ["B"]]
    assert "Flagged as a DLT: RASH" in service.events("import.applied")[1]["changes"]["outcomes"]["new"]["B"]


@sqlite_only
def test_a_batch_names_each_new_patients_arm(study):
    def batch(*entries):
        return study.post("/studies/S/batch", json={"patients": list(entries)})

    first = {"subject": "1", "arm": "light", "dose": 10}
    assert faults(batch(first, {"subject": "2", "dose": 10})) == ["patients.1.arm"]
    assert faults(batch(first, {"subject": "2", "arm": "Heavily pretreated", "dose": 11})) == ["patients.1.dose"]
    assert subjects(study) == [[], []]
    assert batch(first, {"subject": "2", "arm": "Heavily pretreated", "dose": 10}).is_success
    assert batch({"subject": "1", "dlt": True}).is_success
    assert faults(batch(first | {"arm": "Heavily pretreated"})) == ["patients.0.arm"]
    assert faults(study.post("/trials/H/batch", json={"patients": [first]})) == ["patients.0.arm"]
    assert subjects(study) == [["2"], ["1"]]


@sqlite_only
def test_a_closed_arm_takes_no_change_and_holds_up_no_other(study):
    assert send(study, STRATA, arm_of_lesspretreated="Light").is_success
    assert study.put("/trials/H/state", json={"state": "closed", "reason": "Done"}).is_success
    assert send(study, STRATA + "P4,Less pretreated,10,No").is_success
    assert send(study, STRATA + "P5,Less pretreated,10,No\nP6,Heavily pretreated,10,No").status_code == 409
    assert subjects(study) == [["P1"], ["P2", "P3", "P4"]]


@sqlite_only
def test_a_lone_trial_never_pools_a_later_files_schedule(service):
    add_arm(service, "H", None, None)
    first = service.post(
        "/trials/H/imports", files={"file": ("a.csv", "id,Schedule,dose\n1,BIW,10")}, data={"remember": "false"}
    )
    assert first.is_success
    assert "never pooled" in send(service, "id,Schedule,dose\n2,TIW,10", "/trials/H/imports").text
    assert faults(send(service, "id,Schedule,dose\n2,TIW,10", "/trials/H/imports", arm="TIW"))


@sqlite_only
def test_joining_renaming_and_leaving_a_study(study):
    add_arm(study, "X", None, None)
    assert faults(study.put("/trials/X/arm", json={"study": "S"})) == ["arm"]
    assert faults(study.put("/trials/X/arm", json={"study": "S", "arm": "Arm light"}), 409) == ["arm"]
    assert study.put("/trials/X/arm", json={"study": "S", "arm": "Third"}).json()["arm"] == "Third"
    assert faults(study.put("/trials/X/arm", json={})) == ["reason"]
    assert study.put("/trials/X/arm", json={"reason": "Another protocol"}).json()["study"] is None
    assert add_arm(study, "L", "Light").status_code == 200
    assert faults(add_arm(study, "L", "Other"), 409) == ["code"]
    assert verify(study.database).faults == []


@sqlite_only
def test_a_write_is_held_to_the_designs_way_of_dosing(service):
    add_arm(service, "T1", None, None, doses=None, regimens=["20 mg BIW", "40 mg TIW", "40 mg daily"])
    assert service.enter("1", dose=40, schedule="QD")["dose_level"] == service.enter("1", dose=280)["dose_level"] == 3
    assert service.enter("2", dose=40, dose_level=2)["dose"] == 120
    assert faults(service.put("/trials/T1/patients/3", json={"dose": 40})) == ["dose"]
    assert faults(service.put("/trials/T1/patients/3", json={"dose": 60, "schedule": "BIW"})) == ["dose"]
    other = BOIN | {"doses": None, "regimens": ["20 mg BIW", "60 mg BIW", "40 mg daily"]}
    assert faults(service.put("/trials/T1/design", json={"design": other, "reason": "r"})) == ["design.regimens"]

    add_arm(service, "T2", None, None, schedule="QD")
    assert faults(service.put("/trials/T2/patients/1", json={"dose": 10, "schedule": "BID"})) == ["schedule"]
    left = {"dose": 10, "schedule": "daily", "dlt": False, "not_evaluable": "Withdrew"}
    assert service.put("/trials/T2/patients/1", json=left).json()["dlt"] is None
    denser = {"design": BOIN | {"schedule": "BID"}, "reason": "r"}
    assert "add an arm" in service.put("/trials/T2/design", json=denser).text


@sqlite_only
def test_a_study_takes_files_and_new_arms_only_from_someone_with_a_role_in_every_arm(study):
    stranger, of_one = person(study, "stranger"), person(study, "one", trials={"H": "statistician"})
    of_both = person(study, "both", trials={"H": "data_entry", "L": "statistician"})
    content = "Patient,Arm,Dose (mg)\nP1,Light,10"
    assert [send(caller, content).status_code for caller in (stranger, of_one, of_both)] == [404, 403, 200]
    assert [trial["code"] for trial in of_one.get("/trials?study=S").json()["items"]] == ["H"]
    assert faults(of_one.put("/trials/H/arm", json={"study": "S", "arm": "Heavy", "reason": "r"}), 409) == ["study"]
    assert study.events("patient.entered")[0]["role"] == "statistician"


@sqlite_only
def test_an_arm_takes_no_file_of_another_and_a_new_arm_gets_those_who_were_left_out(study):
    assert "never pooled" in send(study, "Patient,Arm,Dose (mg)\nP1,Light,10", "/trials/H/imports").text
    third = "Patient,Arm,Dose (mg),DLT\nP1,Light,10,No\nP2,Third,10,Yes"
    assert send(study, third, arm_of_third="none of them: leave out").is_success
    add_arm(study, "T", "Third")
    assert [arm["counts"]["new"] for arm in send(study, third).json()["arms"]] == [0, 0, 1]


@sqlite_only
def test_a_site_is_told_what_to_give_each_time(service):
    add_arm(service, "T1", None, None, doses=None, regimens=["100 mg Q3W", "200 mg Q3W", "300 mg Q3W"])
    dosing = service.get("/trials/T1/dosing?wait=60").json()
    assert (dosing["dose"], dosing["schedule"], dosing["label"]) == (100, "Q3W", "level 1 (100 mg Q3W)")
    assert faults(service.put("/trials/T1/slots/1", json={"dose": 100 / 3}), 409) == ["dose"]
    assert faults(service.put("/trials/T1/slots/1", json={"dose": 100, "schedule": "QW"}), 409) == ["schedule"]
    assert service.put("/trials/T1/slots/1", json={"dose": 100, "schedule": "every 3 weeks"}).status_code == 201
    assert service.enter("1", dose=100, schedule="Q3W")["dose_level"] == 1
