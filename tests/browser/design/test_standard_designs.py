from playwright.sync_api import expect

from tests.browser.support import choose_model, expect_verdict, field, fill_in, open_tab, press, rows, start_design


def designs_shown(page):
    radios = page.get_by_role("radiogroup", name="Model").get_by_role("radio")
    return [radio.get_attribute("aria-label") for radio in radios.all()]


def test_from_two_questions_to_a_boin_trial_and_its_simulation(page, colleague):
    page.goto("/#/new")
    expect(page.get_by_role("radio", name="No, or too late")).to_be_checked()
    assert designs_shown(page) == ["BOIN", "BLRM", "3+3", "CRM"]
    choose_model(page, "BOIN")
    fill_in(page, {"Code": "TABLE-1", "Title": "Simulated trial", "Doses": "10 20 40 80", "Dose unit": "mg"})
    fill_in(page, {"Target DLT probability": "0.3", "Sample size": "12"})
    expect(rows(page, "Decision table").first).to_have_text("Escalate if DLTs ≤000011112222")
    press(page, "Create trial")
    expect_verdict(page, "Level 1")
    for subject in "ABC":
        colleague.enter("TABLE-1", subject, dose_level=1, auc=1.2, dlt=False)
    expect_verdict(page, "Level 2")
    expect(rows(page, "Toxicity by dose").last).to_contain_text("\N{EN DASH}")
    open_tab(page, "Sensitivity")
    expect(rows(page, "Sensitivity analysis").filter(has_text="PKTOX")).to_contain_text("Level 2")
    for model, estimate in (
        ("PKTOX", "mean parameters"),
        ("PKSTEP", "Posterior mean"),
        ("BOIN", "Isotonic"),
    ):
        expect(rows(page, "Sensitivity analysis").filter(has_text=model)).to_contain_text(estimate)
    open_tab(page, "Design")
    expect(rows(page, "Decision table")).to_have_count(3)

    page.get_by_role("link", name="Simulate this design").click()
    press(page, "Compare with 3+3 and CRM")
    pasted = field(page, "Scenarios from a spreadsheet")
    pasted.fill("Low\t0.05\t0.1\t0.3")
    expect(page.get_by_text("row 1 must have a probability for each of the 4 doses")).to_be_visible()
    pasted.fill("Scenario\t10\t20\t40\t80\nLow\t0,5\t1\t10\t30\nHigh risk\t30%\t45%\t50%\t60%\n")
    expect(rows(page, "Pasted scenarios")).to_have_text(["Low0.5%1%10%30%", "High risk30%45%50%60%"])
    fill_in(page, {"Trials": "20"})
    with page.expect_request("**/api/v1/simulations") as sent:
        press(page, "Run simulation")
    body = sent.value.post_data_json
    assert [named["design"]["model"] for named in body["designs"]] == ["boin", "3+3", "crm"]
    assert body["scenarios"][-1]["p_tox"] == [0.3, 0.45, 0.5, 0.6]
    expect(page.get_by_role("heading", name="A single trial")).to_be_visible(timeout=60_000)


def test_blrms_usual_set_up_takes_one_click(page, colleague):
    start_design(page, "BLRM", "TABLE-2")
    fill_in(page, {"Doses": "1 10 20 40 80", "Dose unit": "mg"})
    press(page, "Use the usual set-up: 16% to 33%, with overdose control")
    with page.expect_request("**/api/v1/trials") as sent:
        press(page, "Create trial")
    design = sent.value.post_data_json["design"]
    assert (design["choose"], design["target_interval"]) == ("target_interval", [0.16, 0.33])
    assert design["overdose_control"] == {"toxicity": 0.33, "probability": 0.25}
    expect_verdict(page, "Level 1")
