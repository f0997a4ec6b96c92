"""What admins do to accounts, and people to their passwords."""

from datetime import timedelta

import pytest
from sqlalchemy import update

from dosestep.server.accounts.tables import PasswordLink, User
from dosestep.server.review.verification.verify import verify
from tests.support.command import dosestep
from tests.support.people import PASSWORD, Browser, person
from tests.support.service import faults

BO = {"username": "Bo", "name": "Bo Example", "role": "data_entry"}
OTHER = "four other plain words"


@pytest.fixture
def admin(service):
    yield person(service, "ada", "admin")
    assert verify(service.database, None).faults == []


def test_a_new_account_gets_its_password_by_a_link_that_works_once(service, admin):
    assert faults(admin.post("/users", json=BO | {"password": PASSWORD})) == ["password"]
    assert faults(admin.post("/users", json=BO | {"trials": {"NONE": "auditor"}})) == ["trials"]
    created = admin.post("/users", json=BO).json()
    assert (created["username"], created["status"]) == ("bo", "awaiting_password")
    link, bo = created["link"], Browser(service)
    secret = link.rpartition("/")[2]
    assert bo.sign_in("bo", "").status_code == 401
    assert bo.post("/password-link/check", json={"token": secret}).json() == {"username": "bo", "name": "Bo Example"}
    assert faults(bo.use_link(link, "short")) == ["password"]
    assert bo.use_link(link).json()["user"]["role"] == "data_entry"
    assert bo.signed_in
    assert Browser(service).use_link(link, OTHER).status_code == 403

    seen = str([admin.get("/users").json(), service.rows("password_links"), service.events()])
    assert not any(text in seen for text in (secret, PASSWORD, "argon2"))
    told = [(event["actor"], event["kind"]) for event in service.events("user.")[1:]]
    assert told == [("ada", "user.created"), ("ada", "user.link_issued"), ("bo", "user.password_changed")]


def test_a_reset_ends_the_password_the_sessions_and_earlier_links(service, admin):
    bo = person(service, "bo", "auditor")
    first = admin.post("/users/bo/password-link", json={"reason": "Forgotten"}).json()["link"]
    assert not bo.signed_in
    assert bo.sign_in("bo").status_code == 401
    [event] = service.events("user.link_issued")
    assert (event["reason"], event["changes"]["has_password"]) == ("Forgotten", {"old": True, "new": False})
    second = admin.post("/users/bo/password-link").json()["link"]
    assert bo.use_link(first).status_code == 403
    assert bo.use_link(second, OTHER).is_success
    assert admin.post("/users/ada/password-link").status_code == 409


def test_a_link_expires(service):
    link = person(service, "ada", "admin").post("/users", json=BO).json()["link"]
    with service.database.writing() as write:
        write.execute(update(PasswordLink).values(expires_at=write.now - timedelta(seconds=1)))
    assert Browser(service).use_link(link).status_code == 403


def test_a_disabled_account_is_shut_out_and_keeps_its_username(service, admin):
    bo = person(service, "bo", "auditor")
    assert admin.patch("/users/bo", json={"active": False, "reason": "Left"}).json()["status"] == "disabled"
    assert not bo.signed_in
    assert "disabled" in bo.sign_in("bo").json()["detail"]
    assert faults(admin.post("/users", json=BO), 409) == ["username"]
    assert admin.post("/users/bo/password-link").status_code == 409
    assert admin.patch("/users/bo", json={"active": True}).json()["status"] == "active"
    assert not bo.signed_in
    assert bo.sign_in("bo").is_success

    link = admin.post("/users/bo/password-link").json()["link"]
    admin.patch("/users/bo", json={"active": False})
    assert bo.use_link(link).status_code == 403


def test_a_change_is_recorded_once_with_old_and_new(service, admin):
    person(service, "bo", "auditor")
    for _ in range(2):
        assert admin.patch("/users/BO", json={"name": "Bo Other", "role": None, "reason": "Moved"}).is_success
    [event] = service.events("user.changed")
    assert event["changes"] == {"name": {"old": "Bo", "new": "Bo Other"}, "role": {"old": "auditor", "new": None}}
    assert (event["actor"], event["role"], event["reason"]) == ("ada", "admin", "Moved")
    assert faults(admin.patch("/users/bo", json={"username": "b"})) == ["username"]
    assert faults(admin.patch("/users/b%00", json={})) == ["username"]
    assert admin.patch("/users/nobody", json={}).status_code == 404


def test_the_last_admin_who_can_sign_in_stays(service, admin):
    link = admin.post("/users", json=BO | {"role": "admin"}).json()["link"]
    for change in ({"role": "auditor"}, {"role": None}, {"active": False, "name": "Gone"}):
        assert "last admin" in admin.patch("/users/ada", json=change).json()["detail"]
    assert service.events("user.changed") == []
    bo = Browser(service)
    bo.use_link(link)
    assert admin.patch("/users/ada", json={"role": "auditor"}).is_success
    assert admin.get("/users").status_code == 403
    assert bo.patch("/users/bo", json={"active": False}).status_code == 409


def test_people_change_their_own_password(service, admin):
    elsewhere = Browser(service)
    elsewhere.sign_in("ada")
    change = {"password": PASSWORD, "new_password": OTHER}
    assert service.put("/session/password", json=change).status_code == 403
    assert faults(admin.put("/session/password", json=change | {"new_password": "short"})) == ["new_password"]
    assert admin.put("/session/password", json=change).is_success
    assert (admin.signed_in, elsewhere.signed_in) == (True, False)
    assert elsewhere.sign_in("ada").status_code == 401
    assert elsewhere.sign_in("ada", OTHER).is_success


def test_a_wrong_password_counts_also_when_signed_in_and_an_admin_unlocks(service, admin):
    bo = person(service, "bo", "auditor")
    with service.database.writing() as write:
        write.execute(update(User).filter_by(username="bo").values(failed_sign_ins=3))
    change = {"password": "wrong", "new_password": OTHER}
    assert faults(bo.put("/session/password", json=change)) == ["password"]
    assert bo.put("/session/password", json=change).status_code == 429
    assert bo.put("/session/password", json=change | {"password": PASSWORD}).status_code == 429
    assert len(service.events("user.password_refused")) == 3
    assert [user["status"] for user in admin.get("/users").json()["items"]] == ["active", "locked"]
    assert admin.post("/users/bo/unlock").json()["status"] == "active"
    assert service.events("user.unlocked")[0]["changes"]["locked_until"]["old"]
    assert bo.sign_in("bo").is_success


def test_commands_let_a_locked_out_admin_back_in(service, admin, database_url, monkeypatch):
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", str(database_url))
    with service.database.writing() as write:
        write.execute(update(User).values(locked_until=write.now + timedelta(minutes=15)))
    done = dosestep("user", "reset", "ada", "--url", "https://trials.example/")
    assert done.out.startswith("https://trials.example/#/password/")
    assert not admin.signed_in
    assert admin.use_link(done.out.strip(), OTHER).is_success
    assert Browser(service).sign_in("ada", OTHER).is_success
    assert service.events("user.link_issued")[0]["source"] == "command"

    assert "no account" in dosestep("user", "reset", "bo").err
    assert "/#/password/" in dosestep("user", "create", "bo", "--name", "Bo", "--role", "admin").out
    assert "awaiting_password" in dosestep("user", "list").out
