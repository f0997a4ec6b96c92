"""The first account, signing in and being signed out."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from dosestep.errors import InputError
from dosestep.server.accounts.tables import BrowserSession, User
from dosestep.settings import idle_limit
from tests.support.people import person
from tests.support.service import NO_DLT, TRIAL, faults

ADA = {"username": "ada", "password": "correct horse battery"}
PAST = datetime.now(UTC) - timedelta(seconds=1)


def set_up(service, **changes):
    return service.post("/setup", json=ADA | {"name": "Ada", "token": service.app.state.setup_token} | changes)


@pytest.fixture
def browser(service):
    del service.headers["Authorization"]
    return service


def test_the_set_up_link_works_once(browser):
    assert browser.get("/session").json().items() >= {"user": None, "csrf_token": None, "setup_needed": True}.items()
    assert set_up(browser, token="gü").status_code == 403
    assert faults(set_up(browser, password="short")) == ["password"]
    response = set_up(browser)
    assert response.json()["user"] == {"username": "ada", "name": "Ada", "role": "admin"}
    assert "HttpOnly" in response.headers["set-cookie"]
    assert browser.get("/session").json()["csrf_token"] == response.json()["csrf_token"]
    assert set_up(browser, username="eve").status_code == 409
    assert browser.rows("users")[0]["password_hash"].startswith("$argon2id$")
    stored = str([browser.rows(table) for table in ("users", "browser_sessions", "audit_events")])
    assert ADA["password"] not in stored
    assert browser.cookies["dosestep_session"] not in stored


def test_a_session_needs_its_csrf_token_and_ends_on_the_server(browser):
    csrf = {"X-CSRF-Token": set_up(browser).json()["csrf_token"]}
    assert browser.post("/trials", json=TRIAL).status_code == 403
    assert browser.post("/trials", json=TRIAL, headers={"X-CSRF-Token": "other"}).status_code == 403
    assert browser.post("/trials", json=TRIAL, headers=csrf).status_code == 201
    assert browser.events("trial.created")[0].items() >= {"actor": "ada", "source": "browser"}.items()
    cookie = {"Cookie": f"dosestep_session={browser.cookies['dosestep_session']}"}
    assert browser.get("/trials", headers=cookie).status_code == 200
    assert browser.delete("/session", headers=csrf).status_code == 200
    assert browser.get("/trials", headers=cookie).status_code == 401

    assert browser.post("/session", json=ADA | {"username": "Ada"}).status_code == 200
    with browser.database.writing() as write:
        write.execute(update(BrowserSession).values(expires_at=PAST))
    assert browser.get("/session").json()["user"] is None


def test_five_wrong_passwords_lock_the_account_for_a_while(browser):
    set_up(browser)
    unknown = browser.post("/session", json={"username": "typed my password here", "password": "x"})
    wrong = [browser.post("/session", json=ADA | {"password": "x"}) for _ in range(5)]
    assert [response.status_code for response in wrong] == [401] * 4 + [429]
    assert unknown.json() == wrong[0].json()
    assert browser.post("/session", json=ADA).status_code == 429
    assert [event["actor"] for event in browser.events("session.refused")] == ["unknown"] + ["ada"] * 6
    with browser.database.writing() as write:
        write.execute(update(User).values(locked_until=PAST))
    assert browser.post("/session", json=ADA).status_code == 200


def last_active(service, minutes_ago):
    with service.database.writing() as write:
        write.execute(update(BrowserSession).values(active_at=write.now - timedelta(minutes=minutes_ago)))


def test_only_what_a_person_does_puts_off_the_idle_sign_out(trial):
    ada = person(trial, "ada", "statistician")

    def minutes_left():
        return round(ada.get("/session").json()["seconds_left"] / 60)

    last_active(trial, 10)
    assert ada.get("/trials/T1/recommendation").is_success
    assert ada.post("/trials/T1/sensitivity").is_success
    assert minutes_left() == 5
    assert ada.post("/session/activity").is_success
    assert minutes_left() == 15
    last_active(trial, 10)
    assert ada.put("/trials/T1/patients/A", json=NO_DLT).is_success
    assert minutes_left() == 15

    last_active(trial, 15)
    assert ada.post("/session/activity").status_code == 401
    assert ada.put("/trials/T1/patients/B", json=NO_DLT).status_code == 401
    [event] = trial.events("session.ended")
    assert (event["actor"], event["reason"].partition(";")[0]) == ("ada", "idle")
    last_active(trial, 0)
    assert not ada.signed_in


def test_the_idle_limit_is_a_setting(monkeypatch):
    monkeypatch.setenv("DOSESTEP_IDLE_MINUTES", "2.5")
    assert idle_limit() == timedelta(seconds=150)
    for bad in ("0", "soon", "nan", "721"):
        monkeypatch.setenv("DOSESTEP_IDLE_MINUTES", bad)
        with pytest.raises(InputError, match="DOSESTEP_IDLE_MINUTES: must"):
            idle_limit()
