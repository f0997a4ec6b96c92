"""One real server for all browser tests. Each test has its own page, sign-in and trial."""

from itertools import count

import pytest
from playwright.sync_api import expect

from tests.browser.support import (
    ACCOUNT,
    PAPER_DESIGN,
    Colleague,
    credentials,
    expect_verdict,
    fill_in,
    launched_chromium,
    press,
    watched_page,
)
from tests.support.needs import chromium
from tests.support.server import running_server

TRIAL_NUMBERS = count(1)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The server, with its first account made in the browser: the link works only once."""
    chromium()
    database = tmp_path_factory.mktemp("site") / "dosestep.db"
    with running_server(f"sqlite:///{database}") as server:
        with launched_chromium() as browser, watched_page(browser, server.url) as (page, _):
            page.goto(server.setup_link)
            fill_in(page, {"Full name": ACCOUNT["name"], "Username": ACCOUNT["username"]})
            fill_in(page, {"Password": ACCOUNT["password"], "Password again": ACCOUNT["password"]})
            press(page, "Create account")
            expect(page.get_by_role("heading", name="No trials yet")).to_be_visible()
        yield server


# Playwright holds this thread's event loop while it is open, which would break tests in other folders.
@pytest.fixture(scope="module")
def browser(site):
    with launched_chromium() as browser:
        yield browser


@pytest.fixture
def watched(browser, site):
    with watched_page(browser, site.url) as pair:
        yield pair


@pytest.fixture
def visitor(watched):
    """A page with nobody signed in."""
    return watched[0]


@pytest.fixture
def watch(watched):
    return watched[1]


@pytest.fixture
def page(visitor):
    """A page with the statistician signed in."""
    assert visitor.request.post("/api/v1/session", data=credentials()).ok
    return visitor


@pytest.fixture(scope="session")
def colleague(site):
    colleague = Colleague(site.url)
    yield colleague
    colleague.client.close()


@pytest.fixture
def trial(page, colleague):
    """The code of an empty trial of the paper's design, open in the page."""
    code = f"T-{next(TRIAL_NUMBERS)}"
    colleague.call("POST", "/trials", {"code": code, "title": "Simulated trial", "design": PAPER_DESIGN})
    page.goto(f"/#/trials/{code}")
    expect_verdict(page, "Level 1")
    return code
