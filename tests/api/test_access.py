import re
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import update

from dosestep.accounts.tables import BrowserSession, Grant, Token, User
from tests.api.service import NO_DLT, TRIAL, faults

ADA = {"username": "ada", "password": "correct horse battery"}
PUBLIC = {
    ("get", "/health"),
    ("get", "/api/v1/session"),
    ("post", "/api/v1/session"),
    ("post", "/api/v1/setup"),
}
PAST = datetime.now(UTC) - timedelta(seconds=1)


def set_up(service, **changes):
    return service.post("/setup", json=ADA | {"name": "Ada", "token": service.app.state.setup_token} | changes)


@pytest.fixture
def browser(service):
    del service.headers["Authorization"]
    return service


def test_every_route_states_its_permission_and_refuses_those_without_it(trial):
    allowed = {
        "auditor": {"browse", "read"},
        "data_entry": {"browse", "read", "enter"},
        "statistician": {"browse", "read", "enter", "design"},
    }
    tokens = {role: trial.token(role, role) for role in allowed}
    del trial.headers["Authorization"]
    for path, operations in trial.app.openapi()["paths"].items():
        url = "http://testserver" + re.sub(r"{\w+}", "1", path)
        for method, operation in operations.items():
            if (method, path) in PUBLIC:
                continue
            [needs] = operation["security"][0]["token"]
            assert trial.request(method, url).status_code == 401, (method, path)
            for role, headers in tokens.items():
                refused = trial.request(method, url, headers=headers).status_code == 403
                assert refused == (needs not in allowed[role]), (role, method, path)
    assert trial.put("/trials/T1/patients/A", json=NO_DLT, headers=tokens["auditor"]).status_code == 403
    assert trial.post("/trials", json=TRIAL, headers=tokens["data_entry"]).status_code == 403


def test_a_grant_opens_one_trial_only(trial):
    trial.post("/trials", json=TRIAL | {"code": "T2"})
    with trial.database.writing() as write:
        write.execute(update(Token).values(role=None))
        write.add(Grant(trial_id=1, token_id=1, role="data_entry", created_at=write.now))
    trial.enter("A", **NO_DLT)
    assert trial.events("patient.")[0]["role"] == "data_entry"
    assert [item["code"] for item in trial.get("/trials").json()["items"]] == ["T1"]
    assert trial.get("/trials/T2").status_code == 403


def test_the_set_up_link_works_once(browser):
    assert browser.get("/session").json() == {"user": None, "csrf_token": None, "setup_needed": True}
    assert set_up(browser, token="gü").status_code == 403
    assert faults(set_up(browser, password="short")) == ["password"]
    response = set_up(browser)
    assert response.json()["user"] == {"username": "ada", "name": "Ada", "role": "admin"}
    assert "HttpOnly" in response.headers["set-cookie"]
    assert browser.get("/session").json() == response.json()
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
