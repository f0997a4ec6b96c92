"""Reopening, resets, revoked tokens and clocks, as an inspector would ask about them."""

import time
from datetime import timedelta

import pytest
from sqlalchemy import text

from dosestep.server.accounts.links import issue_link
from dosestep.server.accounts.tokens import active_token, revoke_token
from dosestep.server.accounts.users import get_user
from dosestep.server.review.verification.verify import verify
from dosestep.server.trail.actor import operator
from dosestep.server.trail.events import record
from tests.support.committee import move
from tests.support.people import PASSWORD, Browser, person
from tests.support.service import NO_DLT, TRIAL, running_service


@pytest.fixture
def service(tmp_path):
    with running_service(f"sqlite:///{tmp_path / 'dosestep.sqlite3'}") as service:
        service.post("/trials", json=TRIAL)
        service.enter("A", **NO_DLT)
        yield service
        assert verify(service.database).faults == []


@pytest.mark.parametrize(("state", "flags"), [("active", 0), ("paused", 1)])
def test_only_a_person_with_their_password_reopens_a_trial(service, state, flags):
    move(service, "closed")
    ada, body = person(service, "ada", "statistician"), {"state": state, "reason": "A late DLT", "password": PASSWORD}
    refused = [service.put("/trials/T1/state", json=body)]
    refused += [
        ada.put("/trials/T1/state", json=body | w) for w in ({"password": None}, {"password": "x"}, {"reason": None})
    ]
    assert [answer.status_code for answer in refused] == [403, 409, 422, 422]
    assert ada.put("/trials/T1/state", json=body).json() == {"state": state}
    service.enter("A", dlt=True, reason="Reported late")
    assert len(service.enter("B", **NO_DLT)["flags"]) >= flags
    [event] = service.events("trial.reopened")
    assert (event["actor"], event["reason"]) == ("ada", "A late DLT")
    assert PASSWORD not in str(service.events())


def test_the_first_signature_after_a_reset_says_so(service):
    person(service, "ada", "statistician")
    with service.database.writing() as write:
        link = issue_link(write, operator(), get_user(write, "ada"))
    ada = Browser(service)
    ada.use_link(link)

    def note(reason):
        body = {"action": "dose", "choice": {"dose_level": 1}, "reason": reason, "password": PASSWORD}
        answer = ada.post("/trials/T1/decisions", json=body | {"recommendation": service.recommendation()["id"]})
        return answer.json()["signature"]["note"]

    assert "password was reset by the server login" in note("First")
    assert note("Second") is None
    assert [event["trial"] for event in service.events("decision.after")] == ["T1"]
    assert "password was reset" in service.get("/trials/T1/report").text


def test_use_of_a_revoked_token_is_logged(service, caplog):
    with service.database.writing() as write:
        revoke_token(write, operator(), active_token(write, "edc"))
    assert service.get("/trials").status_code == 401
    assert "revoked token 1 ('edc')" in caplog.text


def test_time_running_backwards_is_logged_and_reported(service, caplog):
    with service.database.writing() as write:
        write.now -= timedelta(hours=1)
        record(write, operator(), "database.backed_up")
    assert "clock has gone back" in caplog.text
    [warning] = verify(service.database).warnings
    assert "Time runs backwards" in warning


def test_a_clock_set_back_ends_the_open_sessions(service, monkeypatch):
    ada, true_time = person(service, "ada", "statistician"), time.time
    assert ada.signed_in
    monkeypatch.setattr(time, "time", lambda: true_time() - 600)
    assert not ada.signed_in
    assert person(service, "bo", "statistician").signed_in


def test_head_allow_and_lists_of_tags(service):
    head = service.head("/trials/T1/patients/A")
    assert (head.status_code, head.content) == (200, b"")
    assert set(service.patch("/trials/T1/patients/A").headers["Allow"].split(", ")) == {"GET", "HEAD", "PUT"}
    change = {"design": TRIAL["design"] | {"target": 0.3}, "reason": "Protocol 2"}
    sent = [
        service.put("/trials/T1/design", json=change, headers={"If-Match": tags}) for tags in ('"7", "11"', '"7", "1"')
    ]
    assert [answer.status_code for answer in sent] == [412, 200]
    assert service.post(
        "/trials/T1/batch", json={"patients": [{"subject": "B", **NO_DLT}]}, headers={"If-Match": "*"}
    ).is_success


def test_ready_needs_the_database(service, monkeypatch):
    assert service.get("http://testserver/ready").status_code == 200
    with monkeypatch.context() as patch:
        patch.setattr("dosestep.server.web.health.text", lambda _: text("SELECT 1 FROM lost"))
        assert [service.get(f"http://testserver/{path}").status_code for path in ("health", "ready")] == [200, 503]


def test_the_database_and_its_side_files_are_private(service, tmp_path):
    assert {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {
        f"dosestep.sqlite3{end}": 0o600 for end in ("", "-wal", "-shm")
    }
