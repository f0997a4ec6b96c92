"""Levels that are regimens, or very large amounts."""

from playwright.sync_api import expect

from tests.browser.support import (
    choose,
    choose_model,
    entry,
    expect_answer,
    expect_verdict,
    field,
    fill_in,
    open_sections,
    open_signing,
    open_tab,
    press,
    rows,
    start_design,
)

REGIMENS = "Levels that differ by schedule"


def test_regimens_are_named_wherever_a_level_is(page, colleague):
    start_design(page, "PKTOX", "BY-SCHEDULE")
    open_sections(page, "Schedule and step-up")
    expect(field(page, REGIMENS)).to_have_count(0)
    choose_model(page, "BOIN")
    fill_in(page, {"Doses": "1 2", "Target DLT probability": "0.3", REGIMENS: "20 mg TIW; 40 mg TIW; 40 mg daily"})
    expect(field(page, "Doses").or_(field(page, "Dose unit"))).to_have_count(0)
    press(page, "Create trial")
    expect_answer(page, "Open: 20 mg TIW")
    expect_verdict(page, "Level 1 (20 mg TIW)")
    press(page, "Reserve a slot")
    fill_in(page.get_by_role("dialog"), {"Subject": "B"})
    with page.expect_response("**/slots/B") as reserved:
        press(page, "Reserve")
    assert (reserved.value.ok, reserved.value.request.post_data_json) == (True, {"dose": 20, "schedule": "TIW"})
    expect(page.get_by_role("dialog")).to_have_count(0)
    fill_in(entry(page), {"Subject": "A"})
    field(entry(page), "Dose level").select_option(label="3: 40 mg daily")
    choose(entry(page), "No DLT")
    press(page, "Save patient")
    expect(rows(page, "Patients")).to_contain_text("40 mg daily")
    expect(rows(page, "Toxicity by dose")).to_contain_text(["20 mg TIW", "40 mg TIW", "40 mg daily"])
    expect(field(open_signing(page), "Dose level")).to_contain_text("2: 40 mg TIW")
    press(page, "Cancel")

    open_tab(page, "Design")
    press(page, "Insert a dose")
    fill_in(page, {"New regimen": "30 mg daily"})
    press(page, "Continue")
    expect(rows(page, "Doses after the amendment").nth(2)).to_contain_text("30 mg daily")
    fill_in(page, {"Reason": "A smaller step"})
    press(page, "Save amendment")
    expect(page.get_by_role("heading", name="Amendment 1")).to_be_visible()
    press(page, "Amend design")
    fill_in(page, {REGIMENS: field(page, REGIMENS).input_value().replace("30", "25"), "Reason": "Smaller"})
    press(page, "Save amendment")
    expect(rows(page, "Changes of amendment 2").first).to_be_visible()
    assert colleague.call("GET", "/trials/BY-SCHEDULE")["design"]["doses"] == [60, 120, 175, 280]


def test_powers_of_ten_are_typed_and_an_amount_given_is_kept(page, colleague):
    start_design(page, "BOIN", "VIRUS")
    fill_in(page, {"Doses": "10E9; 3e10", "Dose unit": "vp/kg", "Target DLT probability": "0.3"})
    expect(page.get_by_text("could mean 1e9 or 1e10")).to_be_visible()
    fill_in(page, {"Doses": "1 x 10^9; 10^10; 2,5\u00d710\u00b9\u00b9; 1.5e12"})
    press(page, "Create trial")
    expect(rows(page, "Toxicity by dose")).to_contain_text(["1e9", "1e10", "2.5e11", "1.5e12"])
    expect(field(entry(page), "Dose level")).to_have_value("1")
    fill_in(entry(page), {"Subject": "A", "Amount given": "7.2 x 10^10"})
    choose(entry(page), "Pending")
    press(page, "Save patient")
    expect(rows(page, "Patients")).to_contain_text("7.2e10 vp")
    assert colleague.patients("VIRUS")["A"]["amount_given"] == 7.2e10
