"""Admins manage access, people choose their own passwords, and an unattended page is covered."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.support import (
    ACCOUNT,
    PAPER_DESIGN,
    expect_verdict,
    field,
    fill_in,
    press,
    rows,
    sign_in,
    watched_page,
)
from tests.support.server import running_server

CHOSEN = "words that only I know"
IDLE_SECONDS = 5


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def shown_once(page, label):
    secret = field(page, label).input_value()
    press(page, "Done")
    expect(page.get_by_role("dialog")).to_have_count(0)
    return secret


def test_an_account_from_invitation_to_disabling(page, browser, site, trial):
    follow(page, "Access")
    press(page, "New account")
    fill_in(page, {"Full name": "Test <b>Nurse</b>", "Username": "nurse"})
    field(page, f"Role in {trial}").select_option("Data entry")
    press(page, "Create account")
    link = shown_once(page, "One-time link")
    row = rows(page, "Accounts").filter(has_text="Test <b>Nurse</b>")
    expect(row).to_contain_text(f"Data entry in {trial}")
    expect(row).to_contain_text("Link not used yet")

    with watched_page(browser, site.url) as (nurse, watch):
        watch.allow(401, 403, 422)
        nurse.goto(link)
        fill_in(nurse, {"Password": CHOSEN, "Password again": CHOSEN})
        press(nurse, "Set password")
        expect(rows(nurse, "Trials")).to_have_count(1)
        for name in ("Access", "New trial"):
            expect(nurse.get_by_role("link", name=name)).to_have_count(0)

        follow(nurse, "Test <b>Nurse</b>")
        fill_in(nurse, {"Present password": "wrong", "New password": CHOSEN * 2, "New password again": CHOSEN * 2})
        press(nurse, "Change password")
        expect(nurse.locator("[data-field=password] .error")).to_have_text("Present password is wrong")
        fill_in(nurse, {"Present password": CHOSEN})
        press(nurse, "Change password")
        expect(nurse.get_by_role("status")).to_contain_text("Changed")

        press(page, "Edit nurse")
        field(page, f"Role in {trial}").select_option("Auditor")
        press(page, "Save changes")
        expect(row).to_contain_text(f"Auditor in {trial}")
        nurse.goto(f"/#/trials/{trial}")
        expect_verdict(nurse, "Level 1")
        expect(nurse.get_by_role("button", name="Save patient")).to_be_hidden()

        press(page, "Disable nurse")
        press(page, "Disable account")
        expect(row).to_contain_text("Disabled")
        expect(nurse.get_by_role("dialog", name="Sign in again")).to_be_visible()
        nurse.goto(link)
        expect(nurse.get_by_text("This link has been used")).to_be_visible()


def test_a_token_from_creation_to_revocation(page, watch, trial):
    watch.allow(409)
    page.goto("/#/accounts")
    press(page, f"Disable {ACCOUNT['username']}")
    press(page, "Disable account")
    expect(page.get_by_role("dialog")).to_contain_text("is the last admin")
    press(page, "Cancel")

    follow(page, "Tokens")
    press(page, "New token")
    fill_in(page, {"Name": "lab"})
    field(page, f"Role in {trial}").select_option("Data entry")
    press(page, "Create token")
    headers = {"Authorization": f"Bearer {shown_once(page, 'Token')}"}
    assert page.request.get("/api/v1/trials", headers=headers).json()["total"] == 1
    press(page, "Revoke lab")
    press(page, "Revoke token")
    expect(rows(page, "Tokens").filter(has_text="lab")).to_contain_text("Revoked")
    assert page.request.get("/api/v1/trials", headers=headers).status == 401


def test_somebody_else_who_signs_in_gets_a_fresh_page(page, watch, site, trial, colleague):
    watch.allow(401)
    link = colleague.call("POST", "/users", {"username": "visitor", "name": "Test Visitor"})["link"]
    with httpx.Client(trust_env=False) as elsewhere:
        body = {"token": link.rpartition("/")[2], "password": CHOSEN}
        elsewhere.post(f"{site.url}/api/v1/password-link", json=body).raise_for_status()
    fill_in(page, {"Subject": "typed"})
    page.context.clear_cookies()
    fill_in(page.get_by_role("dialog", name="Sign in again"), {"Username": "visitor", "Password": CHOSEN})
    press(page, "Sign in")
    expect(page.get_by_role("heading", name="No trials yet")).to_be_visible()
    assert trial not in page.content()


@pytest.fixture
def impatient_site(tmp_path):
    settings = {"DOSESTEP_IDLE_MINUTES": str(IDLE_SECONDS / 60)}
    with running_server(f"sqlite:///{tmp_path / 'dosestep.db'}", env=settings, engine="exact") as server:
        yield server


def test_typing_keeps_a_session_and_polling_does_not(browser, impatient_site):
    with watched_page(browser, impatient_site.url) as (page, watch):
        watch.allow(401)
        token = impatient_site.setup_link.rpartition("/")[2]
        csrf = page.request.post("/api/v1/setup", data=ACCOUNT | {"token": token}).json()["csrf_token"]
        trial = {"code": "IDLE", "title": "Simulated trial", "design": PAPER_DESIGN}
        assert page.request.post("/api/v1/trials", data=trial, headers={"X-CSRF-Token": csrf}).ok
        # The first fit starts a worker, which must not use up the session's few seconds.
        page.request.get("/api/v1/trials/IDLE/recommendation?wait=25")
        page.context.clear_cookies()
        page.goto("/#/trials/IDLE")
        sign_in(page)
        subject = field(page, "Subject")
        typed = "0123456789" * 2
        subject.press_sequentially(typed, delay=1500 * IDLE_SECONDS / len(typed))
        expect(subject).to_have_value(typed)

        cover = page.get_by_role("dialog", name="Sign in again")
        expect(cover).to_be_visible()
        assert page.request.get("/api/v1/trials").status == 401
        for _ in range(3):
            page.keyboard.press("Escape")
        expect(cover).to_be_visible()
        expect(page.locator("main")).to_be_hidden()
        assert "IDLE" not in page.title()

        sign_in(cover)
        expect(subject).to_have_value(typed)
        expect(subject).to_be_focused()
