"""A dose is on the page only while it is known to be current."""

import re

from playwright.sync_api import expect

from tests.browser.support import dosing, entry, expect_verdict, field, fill_in, press, recommendation, rows

RECOMMENDATION = re.compile(r"/recommendation\?")


def expect_no_dose(page):
    expect(page.locator(".page-head")).not_to_contain_text("mg")
    expect(dosing(page)).not_to_contain_text("mg")
    expect(entry(page)).not_to_contain_text("Open now")
    expect(page.locator(".verdict")).to_have_count(0)
    expect(rows(page, "Toxicity by dose")).to_have_count(0)


def answer_with(page, **changes):
    """The real server cannot be made to linger or fail on demand."""

    def answer(route):
        real = route.fetch().json()
        route.fulfill(json=real | {"action": None, "dose_level": None, "dose": None, "headline": ""} | changes)

    def trial(route):
        real = route.fetch().json()
        nothing = dict.fromkeys(("dose", "dose_level", "choice", "label"))
        route.fulfill(json=real | {"dosing": real["dosing"] | nothing | {"enrolment": "wait", "headline": "Waiting"}})

    page.route(RECOMMENDATION, answer)
    if changes["status"] == "failed":
        page.route("**/api/v1/trials/*", trial)


def test_no_dose_while_a_fit_runs_or_after_it_failed(page, trial):
    answer_with(page, status="pending", stage="fitting", reasons=[])
    expect(recommendation(page)).to_contain_text("Fitting the model")
    expect_no_dose(page)
    expect(field(page, "Dose level")).to_have_value("")

    answer_with(page, status="failed", reasons=["The chains disagree."])
    expect(recommendation(page)).to_contain_text("The chains disagree.")
    expect_no_dose(page)

    page.route("**/recommendation/retry", lambda route: route.fulfill(status=202, json={}))
    with page.expect_response("**/recommendation/retry") as retry:
        press(page, "Retry")
    assert retry.value.request.method == "POST"
    page.unroute_all(behavior="wait")
    expect_verdict(page, "Level 1")


def test_a_slow_fit_shows_the_exact_figures_apart(page, trial):
    ready = page.request.get(f"/api/v1/trials/{trial}/recommendation").json()
    early = {"recommendation": ready["id"], "statement": "It points to level 1.", "figures": {"doses": ready["doses"]}}
    page.route("**/recommendation/unconfirmed", lambda route: route.fulfill(json=early))
    answer_with(page, status="pending", stage="fitting", reasons=[])
    panel = page.get_by_role("region", name="Not yet confirmed")
    expect(panel).to_contain_text("It points to level 1.")
    expect(panel.locator("tbody tr")).to_have_count(len(ready["doses"]))
    expect(recommendation(page)).not_to_contain_text("Level")
    expect(page.get_by_role("button", name="Sign a decision", disabled=False)).to_have_count(0)
    page.unroute_all(behavior="wait")
    expect_verdict(page, "Level 1")
    expect(panel).to_be_hidden()


def test_no_dose_while_the_server_is_out_of_reach(page, watch, trial, colleague):
    watch.allow("ERR_INTERNET_DISCONNECTED")
    fill_in(page, {"Subject": "B"})
    page.get_by_role("radio", name="Pending").check()
    page.context.set_offline(True)
    expect(dosing(page)).to_contain_text("The server cannot be reached")
    expect_no_dose(page)
    press(page, "Save patient")
    expect(page.get_by_role("alert")).to_contain_text("may not have been saved")

    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    page.context.set_offline(False)
    expect_verdict(page, "Level 2")
    expect(field(page, "Subject")).to_have_value("B")


def test_no_dose_from_a_write_until_the_server_has_answered_again(page, trial):
    page.route(RECOMMENDATION, lambda _route: None)
    fill_in(page, {"Subject": "A"})
    page.get_by_role("radio", name="Pending").check()
    press(page, "Save patient")
    expect(entry(page).get_by_role("status")).to_have_text("Saved A.")
    expect_no_dose(page)
    expect(field(page, "Dose level")).to_have_value("")


def test_the_list_drops_its_doses_on_waking_and_out_of_reach(page, watch, trial):
    watch.allow("ERR_INTERNET_DISCONNECTED")
    page.goto("/")
    expect(page.get_by_role("row", name=f"{trial} ")).to_contain_text("Open: 12.59972 mg")
    page.context.set_offline(True)
    woken = page.evaluate("document.dispatchEvent(new Event('visibilitychange')), document.body.innerText")
    assert "mg" not in woken
    expect(page.locator("main")).to_contain_text("The server cannot be reached")


def test_a_stop_offers_no_dose(page, trial, colleague):
    for subject, auc in zip("ABC", (1.1, 1.4, 1.9), strict=True):
        colleague.enter(trial, subject, dose_level=1, auc=auc, dlt=True)
    expect(rows(page, "Patients")).to_have_count(3)
    expect_verdict(page, "The rules say stop")
    expect(dosing(page)).to_contain_text("Closed: the trial is stopped")
    expect(page.get_by_text(colleague.call("GET", f"/trials/{trial}")["standing_stop"])).to_have_count(1)
    expect(field(page, "Dose level")).to_have_value("")
    expect(page.locator("tr.chosen")).to_have_count(0)


def test_no_figure_of_the_dose_table_is_cut_off(page, trial):
    table = page.get_by_role("table", name="Toxicity by dose")
    for width in (1200, 1280, 1366, 1920):
        page.set_viewport_size({"width": width, "height": 768})
        assert table.evaluate("table => table.parentElement.scrollWidth - table.parentElement.clientWidth") == 0, width
