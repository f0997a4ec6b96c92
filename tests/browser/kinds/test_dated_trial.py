from playwright.sync_api import expect

from tests.browser.support import (
    ACCOUNT,
    ago,
    choose,
    dosing,
    entry,
    expect_answer,
    expect_fit_of,
    expect_verdict,
    field,
    fill_in,
    open_sections,
    open_tab,
    press,
    recommendation,
    rows,
    start_design,
)


def enter(page, subject, level, outcome, dates, backfill="Not backfill"):
    form = entry(page)
    fill_in(form, {"Subject": subject})
    field(form, "Dose level").press_sequentially(level)
    choose(form, outcome)
    if form.get_by_role("group", name="Is this backfill?").is_visible():
        choose(form, backfill)
    fill_in(form, dates)
    press(form, "Save patient")
    expect(form.get_by_role("status")).to_contain_text(f"Saved {subject}.")
    expect(page.locator(".verdict")).to_be_visible()


def test_a_dated_trial_through_an_inserted_dose_to_its_report(page, colleague):
    page.set_viewport_size({"width": 1366, "height": 768})
    start_design(page, "CRM", "DATED")
    fill_in(page, {"Doses": "10 20 40 80 120", "Dose unit": "mg", "Target DLT probability": "0.25"})
    fill_in(page, {"Skeleton": "0.03 0.06 0.12 0.25 0.4"})
    field(page, "Enrolment waits for each cohort").uncheck()
    open_sections(page, "Other options", "Pending outcomes", "Further limits on the dose")
    fill_in(page, {"Names of the levels": "-1; 1; 2; 3; 4", "Starting level": "2", "DLT window in days": "28"})
    field(page, "Partial follow-up").select_option("Linear")
    press(page, "Add a row")
    fill_in(page, {"Largest ratio": "1.5", "From this dose on": "80"})
    press(page, "Create trial")
    expect_verdict(page, "Level 1 (20 mg)")

    enter(page, "A", "1", "No DLT", {"Dosed on": ago(120)})
    for subject in ("B", "B2"):
        enter(page, subject, "2", "No DLT", {"Dosed on": ago(90)})
    enter(page, "C", "3", "DLT", {"Dosed on": ago(60), "DLT began on": ago(50), "DLT description": "<b>Sepsis</b>"})
    enter(page, "D", "2", "Pending", {"Dosed on": ago(30), "Followed until": ago(10)})
    enter(page, "E", "2", "Pending", {"Dosed on": ago(14)})
    expect(rows(page, "Still in follow-up")).to_have_count(2)
    expect(rows(page, "Still in follow-up").first).to_contain_text("Outcome overdue by 2 days")
    expect(rows(page, "Patients").nth(3)).to_contain_text("<b>Sepsis</b>")
    press(page, "All seen today, free of DLT…")
    press(page.get_by_role("dialog"), "Record")
    expect(rows(page, "Still in follow-up")).to_have_count(1)
    expect(recommendation(page)).to_contain_text("E (50%)")
    signed = colleague.call("GET", "/trials/DATED/recommendation?wait=60")["id"]
    decision = {"action": "dose", "choice": {"dose": 40}, "reason": "Expand", "password": ACCOUNT["password"]}
    colleague.call("POST", "/trials/DATED/decisions", decision | {"recommendation": signed})

    open_tab(page, "Design")
    press(page, "Insert a dose")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"New dose (mg)": "30"})
    press(dialog, "Continue")
    expect(field(dialog, "Name of the new level")).to_have_value("1a")
    expect(field(dialog, "Its value in the skeleton")).to_have_value("0.091")
    fill_in(dialog, {"Reason": "A step between 20 and 40 mg"})
    press(dialog, "Save amendment")
    open_tab(page, "Overview")
    expect(rows(page, "Toxicity by dose")).to_have_count(6)
    expect_answer(page, "Open: 40 mg, approved")
    expect(dosing(page)).to_contain_text("level 2")
    enter(page, "F", "1a", "Pending", {"Dosed on": ago(0)}, "Backfill")
    assert [(p["dose"], p["flags"]) for p in colleague.patients("DATED").values()] == [
        (dose, []) for dose in (20, 40, 40, 80, 40, 40, 30)
    ]
    expect(page.get_by_role("figure", name="Patients through time").get_by_text("Window still open")).to_be_visible()
    page.evaluate("scrollTo(0, 0)")
    first_screen = (
        dosing(page),
        page.locator(".verdict"),
        page.get_by_role("figure", name="Toxicity by dose"),
        rows(page, "Toxicity by dose").last,
    )
    for part in first_screen:
        expect(part).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("navigation", name="Trial", exact=True).get_by_role("link")).to_have_count(6)

    with page.expect_download() as download:
        press(page, "Download report")
    report = download.value.path().read_text(encoding="utf-8")
    for text in ("Since decision 1", "A step between 20 and 40 mg", "level 1a (30 mg)", "Patients through time"):
        assert text in report
    assert colleague.call("GET", "/trials/DATED/audit/verification")["faults"] == []
    for fit in colleague.call("GET", "/trials/DATED/recommendations")["items"]:
        if fit["status"] == "ready":
            assert colleague.call("POST", f"/trials/DATED/recommendations/{fit['id']}/replay")["agrees"]
    page.goto("/")
    expect(page.get_by_role("row", name="DATED")).to_contain_text("Open: 40 mg, approved")


def test_doubtful_and_long_overdue_patients_are_not_seen_in_passing(page, open_trial, colleague):
    trial = open_trial(dlt_window_days=28)
    colleague.enter(trial, "Early", dose_level=1, dlt=False, dosed_on=ago(4))
    expect(rows(page, "Still in follow-up")).to_contain_text("Check dates: no DLT after only")
    colleague.enter(trial, "Typo", dose_level=1, dosed_on=ago(-300))
    colleague.enter(trial, "Overdue", dose_level=1, dosed_on=ago(100))
    colleague.enter(trial, "Usual", dose_level=1, dosed_on=ago(29))
    expect_fit_of(page, 4)
    expect(rows(page, "Patients").filter(has_text="Check dates")).to_contain_text(["Early", "Typo"])
    expect(rows(page, "Still in follow-up")).to_have_count(4)
    press(page, "All seen today, free of DLT…")
    dialog = page.get_by_role("dialog")
    expect(field(dialog, "Typo")).to_be_disabled()
    expect(field(dialog, "Overdue")).to_be_enabled()
    with page.expect_request("**/follow-up") as sent:
        press(dialog, "Record")
    assert sent.value.post_data_json["subjects"] == ["Usual", "Early"]
    expect(rows(page, "Still in follow-up")).to_have_count(3)
