from dosestep.kinds.toxicity.models.dtox import DtoxDesign
from dosestep.server.review.verification.verify import verify
from tests.support.committee import amend, described, move, sign, sign_in
from tests.support.service import DESIGN, NO_DLT, faults

A = "/trials/T1/patients/A"


def test_a_trial_goes_from_draft_to_closed_and_loses_no_entry_on_the_way(trial):
    assert faults(move(trial, "paused"), 409) == ["state"]
    assert faults(trial.put(A, json={"dose_level": 9})) == ["dose_level"]
    assert described(trial)["state"] == "draft"
    trial.enter("A", dose_level=1)
    assert faults(move(trial, "draft"), 409) == ["state"]
    assert faults(move(trial, "paused", reason=" ")) == ["reason"]
    assert [move(trial, "paused").json() for _ in range(2)] == [{"state": "paused"}] * 2
    assert trial.enter("A", dlt=False)["flags"] == []
    assert trial.enter("B", **NO_DLT)["flags"] == ["Entered while the trial was paused."]
    move(trial, "active")
    assert trial.enter("C", **NO_DLT)["flags"] == []
    move(trial, "closed")
    assert [(event["kind"], *event["changes"]["state"].values()) for event in trial.events("trial.")[1:]] == [
        ("trial.activated", "active", "draft"),
        ("trial.paused", "paused", "active"),
        ("trial.resumed", "active", "paused"),
        ("trial.closed", "closed", "active"),
    ]

    sign_in(trial).recommendation()
    before = trial.everything()
    refused = [
        trial.put(A, json={"auc": 1.2}),
        trial.put("/trials/T1/patients/D", json=NO_DLT),
        trial.put(f"{A}/withdrawal", json={"reason": "x"}),
        trial.post(f"{A}/reinstatement", json={"reason": "x"}),
        trial.post("/trials/T1/recommendation/retry"),
        amend(trial, target=0.3),
        move(trial, "active"),
        sign(trial, level=2),
    ]
    assert {(answer.status_code, "is closed" in answer.json()["detail"]) for answer in refused} == {(409, True)}
    assert trial.everything() == before
    assert [trial.get(f"/trials/T1/{part}").status_code for part in ("patients", "figures", "report")] == [200] * 3
    assert verify(trial.database).faults == []


def test_a_draft_changes_freely_and_then_amendments_are_numbered_and_refitted(trial):
    assert amend(trial, reason=None, start_level=6).json()["amendment"] is None
    assert trial.recommendation()["dose_level"] == 6
    assert move(trial, "active", reason=None).is_success
    assert faults(amend(trial, reason=None, start_level=2)) == ["reason"]
    assert faults(amend(trial, headers={"If-Match": '"1"'}, start_level=2), 412) == []
    for _ in range(2):
        assert amend(trial, headers={"If-Match": '"2"'}, start_level=2).json()["amendment"] == 1
    assert amend(trial, model="dtox", doses=[12.6, 30, 44.7], start_level=2).json()["amendment"] == 2
    assert trial.recommendation().items() >= {"dose": 30, "revision": 4}.items()
    assert described(trial).items() >= {"model": "dtox", "amendments": 2, "design_version": 4}.items()
    assert trial.get("/trials/T1/figures").status_code == 200  # Though level 6, once recommended, is gone.
    events = trial.events("design.")
    assert [event["kind"] for event in events] == ["design.set", "design.changed", *["design.amended"] * 2]
    listed = trial.get("/trials/T1/designs").json()["items"][2]
    assert listed["changes"] == events[2]["changes"] == {"start_level": {"old": 6, "new": 2}}
    assert listed["reason"] == events[2]["reason"] == "Protocol 2.0"
    assert verify(trial.database).faults == []


def test_an_amendment_cannot_change_what_the_record_means(trial, monkeypatch):
    units = {"dose_unit": "mg", "auc_unit": "mg*h/L"}
    trial.enter("A", **NO_DLT)
    trial.enter("B", dose_level=3)
    trial.put("/trials/T1/patients/B/withdrawal", json={"reason": "May come back"})
    assert amend(trial, **units).is_success
    trial.recommendation()
    before = trial.everything()
    for change in ({"doses": [12.6, 34.7]}, {"doses": DESIGN["doses"][1:]}, {"dose_unit": "g"}, {"auc_unit": None}):
        assert faults(amend(trial, **units | change)) == [f"design.{field}" for field in change]
    assert "level 3 (44.7 mg), which subject B" in amend(trial, **units, doses=[12.6, 34.7, 50]).json()["detail"]
    monkeypatch.setattr(DtoxDesign, "kind", "another")
    assert faults(amend(trial, **units, model="dtox")) == ["design.model"]
    assert trial.everything() == before
    assert amend(trial, **units, doses=[12.6, 25, 44.7, 55]).is_success
