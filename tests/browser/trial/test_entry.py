"""No entry is lost, overwritten or recorded by accident."""

from playwright.sync_api import expect

from tests.browser.support import (
    FIT_MS,
    PAPER_DESIGN,
    ago,
    choose,
    entry,
    expect_answer,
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
    type_patient,
)

AUC = "AUC (mg*h/L)"


def test_errors_stand_beside_their_fields_and_keep_what_was_typed(page, watch, trial, colleague):
    watch.allow(412, 422)
    fill_in(page, {"Subject": "007", AUC: "1,234"})
    page.keyboard.press("Enter")
    expect(page.locator("[data-field=auc] .error")).to_contain_text("could mean 1234 or 1.234")
    expect(page.locator("[data-field=dlt] .error")).to_contain_text("is required")

    choose(page, "No DLT")
    fill_in(page, {AUC: "-1"})
    page.keyboard.press("Enter")
    expect(page.locator("[data-field=auc] .error")).to_contain_text("greater than 0")
    expect(field(page, AUC)).to_be_focused()
    assert colleague.patients(trial) == {}

    fill_in(page, {AUC: "1,25"})
    page.keyboard.press("Enter")
    expect(field(page, "Subject")).to_be_focused()
    expect(entry(page).locator(":checked[type=radio]")).to_have_count(0)

    expect_fit_of(page, 1)
    type_patient(page, "007", 2, "", "y")
    expect(page.locator("[data-field=subject] .error")).to_contain_text("already on record")
    stored = colleague.patients(trial)["007"]
    assert (stored["dose_level"], stored["auc"], stored["dlt"]) == (1, 1.25, False)


def test_the_dose_follows_the_recommendation_only_until_typing_starts(page, trial, colleague):
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    expect_verdict(page, "Level 2")
    expect(field(page, "Dose level")).to_have_value("2")

    fill_in(page, {"Subject": "C"})
    colleague.enter(trial, "B", dose_level=2, auc=3.9, dlt=False)
    expect_verdict(page, "Level 3")
    open_tab(page, "Design")
    open_tab(page, "Overview")
    expect(field(page, "Dose level")).to_have_value("2")
    expect(field(page, "Subject")).to_have_value("C")
    expect(entry(page)).to_contain_text("Open now: level 3")


def test_an_entry_survives_an_expired_sign_in(page, watch, trial, colleague):
    watch.allow(401)
    fill_in(page, {"Subject": "A", AUC: "1.5"})
    choose(page, "Pending")
    page.context.clear_cookies()
    sign_in(page.get_by_role("dialog", name="Sign in again"))
    press(page, "Save patient")
    expect(recommendation(page)).to_contain_text("Provisional", timeout=FIT_MS)
    stored = colleague.patients(trial)["A"]
    assert (stored["auc"], stored["dlt"]) == (1.5, None)


def test_a_correction_does_not_undo_a_colleagues(page, watch, trial, colleague):
    watch.allow(412)
    colleague.enter(trial, "A", dose_level=1)
    press(page, "Edit A")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {AUC: "1.5"})
    colleague.enter(trial, "A", dlt=True)
    press(dialog, "Save changes")
    expect(rows(dialog, "Now on record")).to_contain_text("DLT")
    assert colleague.patients(trial)["A"]["auc"] is None

    press(dialog, "Save changes")
    expect(dialog).to_be_hidden()
    stored = colleague.patients(trial)["A"]
    assert (stored["auc"], stored["dlt"]) == (1.5, True)


def test_order_of_enrolment_and_not_evaluable(page, trial, colleague):
    colleague.enter(trial, "A", dose_level=1, dlt=False)
    colleague.enter(trial, "B", dose_level=1)
    press(page, "Edit B")
    dialog = page.get_by_role("dialog")
    choose(dialog, "Not evaluable")
    fill_in(dialog, {"Why not evaluable": "Moved away", "Order of enrolment": "1", "Reason": "Entered late"})
    press(dialog, "Save changes")
    expect(rows(page, "Patients").first).to_contain_text("Not evaluable Moved away")
    assert list(colleague.patients(trial)) == ["B", "A"]


def test_markup_stays_text(page, watch, colleague):
    watch.allow(422)
    markup = "<img src=x onerror=alert(1)>"
    design = PAPER_DESIGN | {"dose_unit": "<b>mg</b>"}
    colleague.call("POST", "/trials", {"code": "MARKUP", "title": markup, "design": design})
    page.goto("/")
    expect(rows(page, "Trials").filter(has_text="MARKUP")).to_contain_text(markup)
    page.get_by_role("link", name="MARKUP").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(markup)
    field(page, "Subject").focus()
    type_patient(page, markup, 1, 1.2, "n")
    expect(page.locator("[data-field=subject] .error")).to_contain_text("letters, digits")
    fill_in(page, {"Subject": "Ä #1"})
    page.keyboard.press("Enter")
    expect(rows(page, "Patients")).to_contain_text("Ä #1")
    colleague.enter("MARKUP", "B", dose_level=1, not_evaluable=markup)
    expect(rows(page, "Patients").last).to_contain_text(markup)
    expect_verdict(page, "Level 2 (34.65492 <b>mg</b>)")
    expect_answer(page, "Open: 34.65492 <b>mg</b>")
    open_tab(page, "Figures")
    expect(plots(page).first).to_contain_text("<b>mg</b>")
    expect(page.locator("main img")).to_have_count(0)


def test_a_typed_level_is_that_level_among_ten_or_more(page, open_trial, colleague):
    trial = open_trial(doses=list(range(10, 130, 10)))
    field(page, "Subject").focus()
    for subject, level in (("A", 1), ("B", 11)):
        type_patient(page, subject, level, "", "p")
        expect(entry(page).get_by_role("status")).to_contain_text(f"Saved {subject}.")
    assert [patient["dose_level"] for patient in colleague.patients(trial).values()] == [1, 11]


def test_a_lower_dose_asks_about_backfill_also_while_enrolment_waits(page, trial, colleague):
    for subject in range(9):
        colleague.enter(trial, f"A{subject}", dose_level=1, auc=1.2, dlt=False)
    for subject in "BCD":
        colleague.enter(trial, subject, dose_level=2)
    expect_fit_of(page, 12)
    expect_answer(page, "Waiting for 3 outcomes")
    question = entry(page).get_by_role("group", name="Is this backfill?")
    field(page, "Dose level").select_option("2")
    expect(question).to_be_hidden()
    for subject, answer in (("E", "Backfill"), ("F", "Not backfill")):
        fill_in(page, {"Subject": subject})
        field(page, "Dose level").select_option("1")
        choose(page, "Pending")
        press(page, "Save patient")
        expect(question).to_contain_text("choose one")
        choose(question, answer)
        press(page, "Save patient")
        expect(entry(page).get_by_role("status")).to_contain_text(f"Saved {subject}.")
    assert [colleague.patients(trial)[subject]["backfill"] for subject in "EF"] == [True, False]


def test_a_grade_is_asked_only_where_the_trial_records_it(page, open_trial, colleague):
    trial = open_trial()
    expect(field(page, "Worst grade")).to_have_count(0)
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False, grade=0)
    expect(field(page, "Worst grade")).to_be_visible()
    expect(page.get_by_role("columnheader", name="Worst grade")).to_be_visible()

    trial = open_trial(cohort_size=3, start_up_cohort_size=1, start_up_until_grade_2=1)
    fill_in(page, {"Subject": "A", AUC: "1.2"})
    choose(page, "No DLT")
    field(page, "Worst grade").select_option("0")
    press(page, "Save patient")
    expect_answer(page, "Open: 34.65492 mg")
    assert colleague.patients(trial)["A"]["grade"] == 0

    dialog = page.get_by_role("dialog")
    open_tab(page, "What if")
    press(page, "Change: A")
    field(dialog, "Worst grade").select_option("2")
    press(dialog, "Suppose this")
    expect(page.locator(".statement")).to_contain_text("level 1")
    open_tab(page, "Overview")
    press(page, "Edit A")
    field(dialog, "Worst grade").select_option("2")
    fill_in(dialog, {"Reason": "Regraded"})
    press(dialog, "Save changes")
    expect_answer(page, "Open: 12.59972 mg")


def test_no_dlt_after_a_short_follow_up_is_pointed_out(page, open_trial, colleague):
    trial = open_trial(dlt_window_days=28)
    fill_in(page, {"Dosed on": ago(4)})
    choose(page, "No DLT")
    expect(entry(page)).to_contain_text("Choose Pending until the window ends")

    colleague.enter(trial, "A", dose_level=1, auc=1.2, dosed_on=ago(40), followed_until=ago(16))
    press(page, "Edit A")
    dialog = page.get_by_role("dialog")
    choose(dialog, "No DLT")
    expect(dialog).to_contain_text("Followed for only 24 days of 28")
    dialog.get_by_role("button", name="Free of DLT until").click()
    expect(dialog).not_to_contain_text("Followed for only")
    press(dialog, "Save changes")
    expect_verdict(page, "Level 2")
    assert colleague.patients(trial)["A"]["followed_until"] == ago(12)
