from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from dosestep.server.trials.corrections import overwrites
from tests.support.service import NO_DLT, faults

A = "/trials/T1/patients/A"


def order(trial):
    return [(patient["subject"], patient["position"]) for patient in trial.patients()]


def test_late_values_need_no_reason_and_a_repeat_writes_nothing(trial):
    assert trial.put(A, json={"dose_level": 1}).status_code == 201
    trial.enter("A", auc=1.2)
    patient = trial.enter("A", dlt=False)
    assert patient.items() >= (NO_DLT | {"version": 3}).items()
    trial.recommendation()
    before = trial.everything()
    assert trial.put(A, json=NO_DLT).status_code == 200
    assert trial.enter("A", reason="Sent again") == patient == trial.get(A).json()
    assert trial.everything() == before


def test_a_correction_needs_a_reason_and_keeps_the_old_version(trial):
    trial.enter("A", **NO_DLT)
    for change in ({"dlt": True}, {"dlt": None}, {"auc": 2}, {"dose_level": 2, "reason": "  "}):
        assert faults(trial.put(A, json=change)) == ["reason"]
    assert trial.enter("A", auc=2, reason="Lab reissued")["auc"] == 2
    assert [(row["version"], row["revision"]) for row in trial.rows("patient_versions")] == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([{"t": 1, "c": 4}], [{"t": 0, "c": 0}, {"t": 1, "c": 4}], False),
        ([{"t": 1, "c": None}], [{"t": 1, "c": 4}], False),
        ([{"t": 1, "c": 4}], [{"t": 1, "c": 5}], True),
        ([1, 1], [1], True),
        ([1], None, True),
        (0, None, True),
    ],
)
def test_lists_may_grow_without_a_reason(old, new, expected):
    assert overwrites({"samples": old}, {"samples": new}) is expected


def test_etags_prevent_lost_updates(trial):
    assert trial.put(A, json=NO_DLT, headers={"If-Match": "*"}).status_code == 412
    etag = trial.put(A, json={"dose_level": 1}, headers={"If-None-Match": "*"}).headers["etag"]
    assert etag == trial.get(A).headers["etag"] == trial.patients()[0]["etag"]
    assert faults(trial.put(A, json=NO_DLT, headers={"If-None-Match": "*"}), 412) == ["subject"]

    def write(auc):
        return trial.put(A, json={"auc": auc, "reason": "Lab"}, headers={"If-Match": etag}).status_code

    with ThreadPoolExecutor(4) as writers:
        assert sorted(writers.map(write, [1, 2, 3, 4])) == [200, 412, 412, 412]
    assert trial.put(f"{A}/withdrawal", json={"reason": "x"}, headers={"If-Match": etag}).status_code == 412


def test_the_order_can_be_corrected_in_one_revision(trial):
    for subject in "ABC":
        trial.enter(subject, **NO_DLT)
    assert faults(trial.put(A, json={"position": 3})) == ["reason"]
    assert faults(trial.put(A, json={"position": 4, "reason": "Dates"})) == ["position"]
    trial.enter("A", position=3, reason="Dates")
    assert order(trial) == [("B", 1), ("C", 2), ("A", 3)]
    assert [event["revision"] for event in trial.events("patient.")] == [2, 3, 4, 5, 5, 5]
    assert faults(trial.put("/trials/T1/patients/D", json=NO_DLT | {"position": 1})) == ["reason"]
    trial.enter("D", **NO_DLT, position=2, reason="Entered late")
    assert order(trial) == [("B", 1), ("D", 2), ("C", 3), ("A", 4)]


def test_a_withdrawn_entry_stays_on_record_but_leaves_the_fit(trial):
    trial.enter("A", **NO_DLT)
    assert trial.recommendation()["dose_level"] == 2
    assert faults(trial.put(f"{A}/withdrawal", json={})) == ["reason"]
    for _ in range(2):
        assert trial.put(f"{A}/withdrawal", json={"reason": "Wrong trial"}).json()["version"] == 2
    assert trial.recommendation()["dose_level"] == 1
    assert (trial.patients()[0]["withdrawn"], trial.get("/trials/T1").json()["patients"]) == (
        "Wrong trial",
        0,
    )
    assert faults(trial.put(A, json={"dlt": True}), 409) == ["reason"]
    assert trial.post(f"{A}/reinstatement", json={"reason": "Right after all"}).json()["withdrawn"] is None
    assert trial.recommendation()["dose_level"] == 2
    assert trial.delete(A).status_code == 405
    assert trial.put("/trials/T1/patients/B/withdrawal", json={"reason": "x"}).status_code == 404


def test_subjects_stay_as_written(trial):
    subjects = ["007", "7", "01-701-1015", "Site 2 #4", "Müller", "患者1"]
    for subject in [*subjects, "Mu\u0308ller"]:
        trial.enter(quote(subject), **NO_DLT)
    assert [patient["subject"] for patient in trial.patients()] == subjects
    for subject in ("a/b", "=1+1", " A", "A ", "<b>", "A\0", "A\tB", "x" * 65):
        response = trial.put(f"/trials/T1/patients/{quote(subject, safe='')}", json=NO_DLT)
        assert faults(response) == ["subject"], subject


def test_a_full_trial_takes_no_new_patient(trial, monkeypatch):
    monkeypatch.setattr("dosestep.server.revisions.patients.MAX_PATIENTS", 1)
    trial.enter("A", dose_level=1)
    assert faults(trial.put("/trials/T1/patients/B", json=NO_DLT)) == ["subject"]
    assert trial.enter("A", dlt=True)["dlt"] is True
