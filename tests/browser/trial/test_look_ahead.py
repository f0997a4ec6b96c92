from playwright.sync_api import expect

from tests.browser.support import expect_verdict, field, fill_in, open_sections, open_tab, press, rows, start_design


def test_a_blrm_trial_from_its_form_to_pathways_and_what_if(page, colleague, watch):
    watch.allow(422)
    start_design(page, "BLRM", "BLRM")
    fill_in(page, {"Doses": "5 10 20 40 80", "Dose unit": "mg"})
    fill_in(page, {"Target DLT probability": "0.25"})
    fill_in(page.get_by_role("group", name="Target interval"), {"Low": "0.16", "High": "0.33"})
    open_sections(page, "Other options")
    field(page, "Estimate").select_option("Mean")
    page.get_by_role("combobox", name="Overdose control").select_option("On")
    fill_in(page, {"Overdose": "33", "Largest chance of it": "0.25"})
    press(page, "Create trial")
    expect(field(page, "Overdose")).to_have_attribute("aria-invalid", "true")
    fill_in(page, {"Overdose": "0.33"})
    press(page, "Create trial")
    expect_verdict(page, "Level 1")
    for subject, level, dlt in (("A", 1, False), ("B", 2, False), ("C", 3, None)):
        colleague.enter("BLRM", subject, dose_level=level, dlt=dlt)
    expect(rows(page, "Toxicity by dose").nth(2)).to_contain_text("1 pending")
    for title in ("Posterior mean", "P(overdose)"):
        expect(page.get_by_role("columnheader", name=title)).to_be_visible()
    open_tab(page, "Figures")
    expect(page.get_by_text("Overdose bound 25%")).to_be_visible()

    open_tab(page, "Look ahead")
    expect(page.get_by_text("The outcome of C stays pending")).to_be_visible()
    expect(field(page, "AUC at each level")).to_have_count(0)
    field(page, "Cohorts ahead").select_option("1")
    fill_in(page, {"Patients in each": "5"})
    press(page, "Show pathways")
    expect(rows(page, "Dose pathways")).to_have_count(6)
    expect(page.get_by_role("group", name="Tree of dose pathways").get_by_role("listitem")).to_have_count(6)

    before = colleague.patients("BLRM")
    open_tab(page, "What if")
    press(page, "If DLT: C")
    press(page, "Leave out: B")
    press(page, "Add a hypothetical patient")
    dialog = page.get_by_role("dialog")
    field(dialog, "Dose level").select_option("1")
    dialog.get_by_role("radio", name="No DLT").check()
    dialog.get_by_role("radio", name="Not backfill").check()
    press(dialog, "Suppose this")
    supposed = {
        "edited": {"C": {"dlt": True}},
        "removed": ["B"],
        "added": [{"dose_level": 1, "dlt": False, "backfill": False}],
    }
    expect(dialog).to_have_count(0)
    expect(page.locator(".statement")).to_have_text(
        colleague.call("POST", "/trials/BLRM/what-if", supposed)["statement"]
    )
    expect(rows(page, "Hypothetical toxicity by dose").nth(2).locator(".dlt")).to_have_text("1")
    assert colleague.patients("BLRM") == before

    design = colleague.call("GET", "/trials/BLRM")["design"]
    exposure_model = {"model": "pktox", "doses": design["doses"], "dose_unit": "mg", "target": 0.25, "cohort_size": 3}
    colleague.call("PUT", "/trials/BLRM/design", {"design": exposure_model, "reason": "Exposure is measured"})
    open_tab(page, "Look ahead")
    fill_in(page, {"AUC at each level": "1 2 3 5 9"})
    press(page, "Show pathways")
    expect(page.get_by_text("The AUC assumed from the lowest level upward: 1; 2; 3; 5; 9.")).to_be_visible()
