"""From the set-up link (in the `site` fixture) to the paper's result, all in the browser."""

import pytest
from playwright.sync_api import expect

from tests.browser.support import (
    ACCOUNT,
    FIT_MS,
    PAPER_DESIGN,
    PAPER_PATIENTS,
    entry,
    expect_fit_of,
    expect_verdict,
    field,
    fill_in,
    open_tab,
    plots,
    press,
    recommendation,
    rows,
    sign_in,
    start_design,
    type_patient,
    watched_page,
)
from tests.support.server import running_server

PRINTED_PERCENT = [0.04, 2.25, 4.73, 10.26, 19.84, 27.14]


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    with running_server(f"sqlite:///{tmp_path_factory.mktemp('journey') / 'dosestep.db'}") as server:
        with watched_page(browser, server.url) as (page, _):
            page.goto(server.setup_link)
            fill_in(page, {"Full name": ACCOUNT["name"], "Username": ACCOUNT["username"]})
            fill_in(page, {"Password": ACCOUNT["password"], "Password again": ACCOUNT["password"]})
            press(page, "Create account")
            expect(page.get_by_role("heading", name="No trials yet")).to_be_visible()
        yield server


@pytest.mark.sampling
def test_the_papers_trial_from_design_to_level_5(visitor, watch, site, colleague):
    page = visitor
    page.goto(site.setup_link)
    expect(page.get_by_text("this link is spent")).to_be_visible()
    page.get_by_role("link", name="Continue").click()
    sign_in(page)
    expect(page.get_by_role("heading", name="No trials yet")).to_be_visible()

    design_the_trial(page)
    enter_the_patients(page)
    read_the_result(page)
    watch.allow(422)
    correct_an_outcome(page, colleague)
    mark_an_error_and_reinstate(page)

    page.get_by_role("link", name="Trials", exact=True).click()
    expect(rows(page, "Trials").filter(has_text="PAPER")).to_contain_text("PKTOX")
    press(page, "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert page.request.get("/api/v1/trials").status == 401


def design_the_trial(page):
    start_design(page, "PKTOX", "PAPER")
    fill_in(
        page,
        {
            "Title": "Simulated patients of the dfpk paper",
            "Doses": ", ".join(map(str, PAPER_DESIGN["doses"])),
            "Dose unit": "mg",
            "AUC unit": "mg*h/L",
            "Anticipated MTD": "60.8",
            "AUC expected at that dose": "6.08",
            "Target DLT probability": "0,2",
        },
    )
    expect(page.get_by_role("figure", name="Prior curve").locator(".trace").first).to_be_attached(timeout=FIT_MS)
    press(page, "Create trial")
    expect_verdict(page, "Level 1")
    expect(page).to_have_title("PAPER · Overview · Dosestep")


def enter_the_patients(page):
    field(page, "Subject").focus()
    for entered, row in enumerate(PAPER_PATIENTS):
        expect_fit_of(page, entered)
        type_patient(page, row["subject"], row["dose_level"], row["auc"], "y" if row["dlt"] == "1" else "n")
        expect(entry(page).get_by_role("status")).to_contain_text(f"Saved {row['subject']}.")
    expect(rows(page, "Patients")).to_have_count(15)


def read_the_result(page):
    expect(recommendation(page)).to_contain_text("15 patients", timeout=FIT_MS)
    expect_verdict(page, "Level 5 (83.68946 mg)")
    expect(recommendation(page).get_by_role("listitem").first).to_contain_text("level 5", ignore_case=True)
    estimates = [row.locator("td").nth(3).inner_text() for row in rows(page, "Toxicity by dose").all()]
    assert [float(text.strip("<%")) for text in estimates] == pytest.approx(PRINTED_PERCENT, abs=1.5)
    expect(field(page, "Dose level")).to_have_value("5")

    open_tab(page, "Figures")
    expect(plots(page)).to_have_count(6)
    open_tab(page, "Diagnostics")
    expect(rows(page, "Sampling").last).to_contain_text("Passed")
    open_tab(page, "Design")
    expect(page.get_by_role("region", name="Essentials")).to_contain_text("12.59972; 34.65492")

    open_tab(page, "Sensitivity")
    expect(page.get_by_text("Sensitivity analysis, not a recommendation.")).to_be_visible()
    expect(rows(page, "Sensitivity analysis")).to_have_count(11, timeout=FIT_MS)
    fill_in(page, {"AUC limit (mg*h/L)": "10.96", "Skeleton": "0.01 0.05 0.1 0.2 0.35 0.45"})
    press(page, "Compare")
    expect(rows(page, "Sensitivity analysis")).to_have_count(14, timeout=FIT_MS)
    expect(rows(page, "Sensitivity analysis").filter(has_text="This trial")).to_contain_text("Level 5")
    open_tab(page, "Overview")


def correct_an_outcome(page, colleague):
    press(page, "Edit P15")
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("radio", name="DLT", exact=True).check()
    press(dialog, "Save changes")
    expect(field(dialog, "Reason")).to_have_attribute("aria-invalid", "true")
    assert colleague.patients("PAPER")["P15"]["dlt"] is False

    fill_in(dialog, {"Reason": "Regraded after review"})
    press(dialog, "Save changes")
    expect_verdict(page, "Level 4")
    corrected = colleague.patients("PAPER")["P15"]
    assert (corrected["dlt"], corrected["auc"], corrected["position"]) == (True, 5.226807, 15)


def mark_an_error_and_reinstate(page):
    dialog = page.get_by_role("dialog")
    press(page, "Entered in error P15")
    expect(dialog).to_contain_text("Only for an entry made in error")
    fill_in(dialog, {"Reason": "Belongs to another trial"})
    press(dialog, "Mark as entered in error")
    expect(rows(page, "Patients").last).to_contain_text("Entered in error Belongs to another trial")
    expect(recommendation(page)).to_contain_text("14 patients", timeout=FIT_MS)

    press(page, "Reinstate P15")
    fill_in(dialog, {"Reason": "It was ours after all"})
    press(dialog, "Reinstate entry")
    expect(recommendation(page)).to_contain_text("15 patients", timeout=FIT_MS)
    expect_verdict(page, "Level 4")
