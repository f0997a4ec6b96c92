"""Roles in single trials, for people and tokens."""

import pytest

from dosestep.server.review.verification.verify import verify
from tests.support.command import dosestep
from tests.support.people import person
from tests.support.service import NO_DLT, TRIAL, faults


@pytest.fixture
def admin(service):
    for code in ("T1", "HIDDEN"):
        assert service.post("/trials", json=TRIAL | {"code": code}).status_code == 201
    yield person(service, "ada", "admin")
    assert verify(service.database, None).faults == []


def codes(response):
    assert response.json()["total"] == len(response.json()["items"])
    return [trial["code"] for trial in response.json()["items"]]


def test_a_role_in_one_trial_shows_nothing_of_another(service, admin):
    bo = person(service, "bo")
    assert codes(bo.get("/trials")) == []
    admin.patch("/users/bo", json={"trials": {"T1": "data_entry"}})
    assert codes(bo.get("/trials")) == ["T1"]
    assert bo.get("/trials/T1").json()["permissions"] == ["read", "audit", "enter"]
    assert bo.put("/trials/T1/patients/A", json=NO_DLT).status_code == 201
    assert service.events("patient.")[0]["role"] == "data_entry"
    for part in ("events", "filters", "export", "verification"):
        response = bo.get(f"/trials/T1/audit/{part}", params={"trial": "HIDDEN"})
        assert response.is_success
        assert "HIDDEN" not in response.text
    foreign = service.get("/trials/HIDDEN/recommendations").json()["items"][0]["id"]
    assert bo.get(f"/trials/T1/recommendations/{foreign}").status_code == 404

    admin.patch("/users/bo", json={"trials": {"T1": "auditor"}})
    assert bo.put("/trials/T1/patients/B", json=NO_DLT).status_code == 403
    admin.patch("/users/bo", json={"trials": {"T1": None}})
    assert bo.get("/trials/T1").status_code == 404
    told = [(e["trial"], e["changes"]["role"]["old"], e["changes"]["role"]["new"]) for e in service.events("grant.")]
    assert told == [
        ("T1", None, "data_entry"),
        ("T1", "data_entry", None),
        ("T1", None, "auditor"),
        ("T1", "auditor", None),
    ]


def test_a_role_holds_however_the_accent_of_the_code_is_encoded(service, admin):
    service.post("/trials", json=TRIAL | {"code": "\u00c91"})
    bo = person(service, "bo", "statistician", {"\u00c91": "auditor"})
    assert bo.put("/trials/E\u03011/patients/A", json=NO_DLT).status_code == 403


def test_whoever_creates_a_trial_can_work_in_it(service, admin):
    bo = person(service, "bo", None, {"T1": "statistician"})
    new = TRIAL | {"code": "NEW"}
    assert bo.post("/trials", json=new).status_code == 403
    admin.patch("/users/bo", json={"may_create_trials": True})
    assert "decide" in bo.post("/trials", json=new).json()["permissions"]
    assert bo.post("/trials", json=new).status_code == 200
    assert bo.put("/trials/NEW/patients/A", json=NO_DLT).status_code == 201
    assert codes(bo.get("/trials")) == ["NEW", "T1"]

    guesses = [bo.post("/trials", json=TRIAL | {"code": "HIDDEN", "title": title}) for title in (TRIAL["title"], "?")]
    assert faults(guesses[0], 409) == ["code"]
    assert guesses[0].text == guesses[1].text
    assert bo.get("/trials/HIDDEN").status_code == 404


def test_a_token_is_shown_once_then_changed_and_revoked(service, admin):
    assert faults(admin.post("/tokens", json={"name": "lab"})) == ["role"]
    created = admin.post("/tokens", json={"name": "lab", "trials": {"T1": "data_entry"}}).json()
    lab, path = {"Authorization": f"Bearer {created['token']}"}, f"/tokens/{created['id']}"
    assert created["token"] not in str([admin.get("/tokens").json(), service.rows("tokens"), service.events()])
    assert codes(service.get("/trials", headers=lab)) == ["T1"]
    assert admin.patch(path, json={"role": "auditor"}).json()["trials"] == {"T1": "data_entry"}
    assert service.events("token.changed")[0]["changes"] == {"role": {"old": None, "new": "auditor"}}
    assert codes(service.get("/trials", headers=lab)) == ["HIDDEN", "T1"]
    for _ in range(2):
        assert admin.put(f"{path}/revocation", json={"reason": "Leaked"}).json()["revoked_at"]
    assert [event["reason"] for event in service.events("token.revoked")] == ["Leaked"]
    assert service.get("/trials", headers=lab).status_code == 401
    assert admin.patch(path, json={"role": "admin"}).status_code == 409


def test_the_command_limits_a_token_to_trials(service, admin, database_url, monkeypatch):
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", str(database_url))
    create = ("token", "create", "lab", "--role", "data_entry", "--trial", "T1")
    mistyped = dosestep(*create, "--trial", "T9")
    assert (mistyped.code, mistyped.out, len(service.rows("tokens"))) == (1, "", 1)
    assert "no trial with the code T9" in mistyped.err
    lab = {"Authorization": f"Bearer {dosestep(*create).out.strip()}"}
    assert codes(service.get("/trials", headers=lab)) == ["T1"]
    assert "data_entry in T1" in dosestep("token", "list").out
