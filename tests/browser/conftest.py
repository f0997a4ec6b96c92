"""One real server for all browser tests. Each test has its own page, sign-in and trial."""

from itertools import count

import pytest

from tests.browser.support import (
    PAPER_DESIGN,
    Colleague,
    credentials,
    expect_verdict,
    launched_chromium,
    set_up_site,
    watched_page,
)

TRIAL_NUMBERS = count(1)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """With the exact engine, which needs no compiling. The journey brings its own server, with PyMC."""
    with set_up_site(tmp_path_factory.mktemp("site"), engine="exact") as server:
        yield server


# Playwright holds this thread's event loop while it is open, which would break tests in other folders.
@pytest.fixture(scope="package")
def browser():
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


@pytest.fixture(scope="module")
def colleague(site):
    colleague = Colleague(site.url)
    yield colleague
    colleague.client.close()


@pytest.fixture
def open_trial(page, colleague):
    """Makes an empty trial of the paper's design with these changes, opens it, and gives its code."""

    def opened(**changes):
        code = f"T-{next(TRIAL_NUMBERS)}"
        colleague.call("POST", "/trials", {"code": code, "title": "Simulated trial", "design": PAPER_DESIGN | changes})
        page.goto(f"/#/trials/{code}")
        expect_verdict(page, "Level 1")
        # The figures come after the verdict, and move the entry form from under a click.
        page.locator(".overview .main-svg").first.wait_for()
        return code

    return opened


@pytest.fixture
def trial(open_trial):
    return open_trial()
