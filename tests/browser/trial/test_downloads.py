"""A download waits for a busy server, and says why it failed."""

from playwright.sync_api import expect

from tests.browser.support import press


def test_a_download_waits_for_a_busy_server(page, watch, trial):
    watch.allow(429)
    page.route("**/report", lambda route: route.fulfill(status=429, headers={"Retry-After": "1"}), times=2)
    with page.expect_download() as download:
        press(page, "Download report")
    assert trial in download.value.suggested_filename
    assert trial in download.value.path().read_text(encoding="utf-8")


def test_a_refused_download_gives_the_cause(page, watch, trial):
    watch.allow(413)
    page.route("**/report", lambda route: route.fulfill(status=413, json={"detail": "Ask for a part of it."}))
    press(page, "Download report")
    expect(page.get_by_role("dialog", name="Nothing was downloaded")).to_contain_text("Ask for a part of it.")
