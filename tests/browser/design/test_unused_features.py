"""What a trial does not use stays out of its form and its pages."""

import pytest
from playwright.sync_api import expect

from tests.browser.support import (
    choose_model,
    entry,
    expect_verdict,
    field,
    fill_in,
    open_sections,
    open_tab,
    press,
    rows,
    start_design,
)

BOIN = {"Doses": "10 20 40", "Dose unit": "mg", "Target DLT probability": "0.3"}


def folded(page):
    return page.locator("form summary:visible")


def test_boin_asks_for_what_a_protocol_states_and_shows_no_exposure(page, colleague):
    start_design(page, "BOIN", "PLAIN")
    fill_in(page, BOIN | {"DLT window in days": "28", "Sample size": "30"})
    expect(field(page, "Enrolment waits for each cohort")).to_be_checked()
    expect(folded(page).filter(has_text="Exposure").or_(folded(page).filter(has_text="Scales"))).to_have_count(0)
    press(page, "Create trial")
    expect_verdict(page, "Level 1")
    assert colleague.call("GET", "/trials/PLAIN")["design"]["wait_for_cohort"] is True

    colleague.enter("PLAIN", "101-01", dose_level=1, dlt=False)
    expect(rows(page, "Patients")).to_have_count(1)
    expect(field(entry(page), "AUC")).to_have_count(0)
    expect(page.get_by_role("table", name="Patients", exact=True)).not_to_contain_text("AUC")
    open_tab(page, "Sensitivity")
    expect(rows(page, "Sensitivity analysis").filter(has_text="BLRM")).to_be_visible()
    expect(page.get_by_text("PKTOX")).to_have_count(0)
    open_tab(page, "Design")
    expect(page.get_by_role("heading", name="Safety rules")).to_be_visible()
    assert not {"Not set", "AUC unit", "Dose scale", "Route"} & set(page.locator("dt, dd").all_inner_texts())

    open_tab(page, "Import")
    expect(page.get_by_role("link", name="Samples", exact=True)).to_be_hidden()
    colleague.enter("PLAIN", "101-02", dose_level=1, dlt=False, auc=3)
    expect(page.get_by_role("link", name="Samples", exact=True)).to_be_visible()
    open_tab(page, "Overview")
    expect(field(entry(page), "AUC")).to_be_visible()


def test_a_unit_lets_any_design_record_exposure(page):
    start_design(page, "BOIN", "WITH-PK")
    open_sections(page, "Other options")
    fill_in(page, BOIN | {"AUC unit": "mg*h/L"})
    expect(folded(page).filter(has_text="Exposure")).to_be_visible()
    press(page, "Create trial")
    expect(field(entry(page), "AUC (mg*h/L)")).to_be_visible()


def test_a_value_typed_for_another_model_is_never_sent_unseen(page):
    start_design(page, "PKTOX", "CARRIED")
    fill_in(page, {"AUC expected at that dose": "1200"})
    choose_model(page, "BOIN")
    open_sections(page, "Scales")
    expect(field(page, "AUC expected at that dose")).to_have_value("1200")
    expect(field(page, "Dose scale")).to_have_count(0)


@pytest.mark.parametrize("graded", [False, True])
def test_a_scenario_asks_for_grades_only_if_a_design_reads_them(page, open_trial, graded):
    code = open_trial(**({"start_up_cohort_size": 1, "start_up_until_grade_2": 2} if graded else {}))
    page.goto(f"/#/simulations/new/trial/{code}")
    press(page, "Add your own scenario")
    expect(field(page, "True DLT probabilities")).to_be_visible()
    expect(field(page, "True chances of grade 2 or more")).to_have_count(int(graded))
