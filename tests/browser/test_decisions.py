"""The committee's side of a trial: signing, lifting a stop, amending, closing and the report."""

from playwright.sync_api import expect

from tests.browser.support import ACCOUNT, entry, expect_verdict, field, fill_in, open_tab, press, recommendation, rows


def decision(page):
    return page.get_by_role("region", name="Committee")


def open_signing(page):
    press(page, "Sign a decision")
    dialog = page.get_by_role("dialog", name="Sign a decision")
    fill_in(dialog, {"Your password": ACCOUNT["password"]})
    return dialog


def test_a_decision_is_signed_flagged_and_reported(page, watch, trial, colleague, tmp_path):
    watch.allow(422)
    dialog = open_signing(page)
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    expect(dialog).to_contain_text("has changed since you opened this")
    expect(dialog.get_by_role("button", name="Sign", exact=True)).to_be_disabled()
    press(dialog, "Cancel")

    expect_verdict(page, "Level 2")
    dialog = open_signing(page)
    field(dialog, "Dose level").select_option("1")
    press(dialog, "Sign")
    expect(dialog).to_contain_text("Reason is required to depart")
    fill_in(dialog, {"Reason": "<b>Grade 2</b> nausea"})
    shown = dialog.locator("[aria-live]").last.inner_text()
    press(dialog, "Sign")
    expect(decision(page)).to_contain_text("Continue at level 1")
    signature = colleague.call("GET", f"/trials/{trial}")["decision"]["signature"]
    assert shown == f"{signature['name']}: {signature['meaning']}"
    expect(field(entry(page), "Dose level")).to_have_value("1")

    colleague.enter(trial, "B", dose_level=2, auc=3.9, dlt=False)
    colleague.enter(trial, "A", auc=1.3, reason="Lab reissued")
    expect(rows(page, "Patients").last).to_contain_text("whereas decision 1 was level 1")
    expect(decision(page)).to_contain_text("AUC of subject A corrected")
    expect_verdict(page, "Level 3")
    open_tab(page, "Decisions")
    expect(page.get_by_role("region", name="Decision 1")).to_contain_text("<b>Grade 2</b> nausea")

    with page.expect_download() as download:
        press(page, "Download report")
    report = tmp_path / "report.html"
    download.value.save_as(report)
    page.context.unroute_all()
    paper = page.context.new_page()
    requests = []
    paper.on("request", lambda request: requests.append(request.url))
    paper.goto(report.as_uri())
    expect(paper.locator("figure:has(.trace)")).to_have_count(6)
    expect(paper.locator("body")).to_contain_text("<b>Grade 2</b> nausea")
    assert requests == [report.as_uri()]
    assert paper.pdf(format="A4").startswith(b"%PDF")


def test_a_lifted_stop_shows_the_decision_until_a_new_dlt(page, trial, colleague):
    for subject, auc in zip("ABC", (1.1, 1.4, 1.9), strict=True):
        colleague.enter(trial, subject, dose_level=1, auc=auc, dlt=True)
    expect(recommendation(page)).to_contain_text("Based on 3 patients")
    dialog = open_signing(page)
    field(dialog, "Decision").select_option("dose")
    field(dialog, "Dose level").select_option("1")
    fill_in(dialog, {"Reason": "A contaminated batch"})
    shown = dialog.locator("[aria-live]").last.inner_text()
    press(dialog, "Sign")
    expect(recommendation(page)).to_contain_text("Overruled")
    expect(decision(page)).to_contain_text("Continue at level 1")
    expect(decision(page)).to_contain_text(shown.partition(": ")[2])

    colleague.enter(trial, "D", dose_level=1, dlt=True)
    expect_verdict(page, "Stop the trial")
    expect(decision(page)).to_contain_text("no longer in force")
    expect(field(page, "Dose level")).to_have_value("")


def test_a_signed_dose_that_a_rule_bars_is_no_longer_offered(page, trial, colleague):
    for subject, level, auc in zip("ABCD", (1, 1, 1, 2), (1.1, 1.4, 0.9, 3.1), strict=True):
        colleague.enter(trial, subject, dose_level=level, auc=auc, dlt=False)
    expect(recommendation(page)).to_contain_text("Based on 4 patients")
    dialog = open_signing(page)
    field(dialog, "Dose level").select_option("4")
    expect(dialog).to_contain_text("This dose goes against a rule.Level 3 is the highest allowed without skipping.")
    field(dialog, "Dose level").select_option("3")
    expect(dialog).not_to_contain_text("against a rule")
    press(dialog, "Sign")
    expect(decision(page)).to_contain_text("Continue at level 3")
    expect(field(entry(page), "Dose level")).to_have_value("3")

    for subject, auc in zip("EFG", (4.1, 5.2, 4.6), strict=True):
        colleague.enter(trial, subject, dose_level=3, auc=auc, dlt=True)
    expect(decision(page)).to_contain_text("Decision 1 no longer holds: a rule now bars level 3")
    expect(recommendation(page)).to_contain_text("Based on 7 patients")
    expect_verdict(page, "Level 1")
    expect(field(entry(page), "Dose level")).to_have_value("1")
    colleague.enter(trial, "H", dose_level=3)
    expect(rows(page, "Patients").last).to_contain_text("although decision 1 no longer held")


def test_the_pages_follow_an_amendment_and_a_closed_trial_offers_no_change(page, watch, trial, colleague):
    watch.allow(422)
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    open_tab(page, "Design")
    press(page, "Amend design")
    expect(page.get_by_text("The band takes exposure to be as anticipated.")).to_be_visible()
    fill_in(page, {"Reason": "A smaller step", "Doses": "12; 25; 44"})
    press(page, "Save amendment")
    expect(page.locator("[data-field='design.doses'] .error")).to_contain_text("which subject A was given")
    fill_in(page, {"Doses": "12.59972; 25; 44"})
    press(page, "Save amendment")
    expect(rows(page, "Changes of amendment 1")).to_have_count(1)
    open_tab(page, "Overview")
    expect_verdict(page, "Level 2 25 mg")
    expect(field(page, "Dose level").locator(":checked")).to_have_text("2: 25 mg")

    colleague.call("PUT", f"/trials/{trial}/state", {"state": "paused", "reason": "Review"})
    expect(page.get_by_text("The trial is paused.")).to_be_visible()
    expect(field(page, "Dose level")).to_have_value("")
    press(page, "Close")
    fill_in(page, {"Reason": "Ended by the sponsor"})
    press(page, "Close trial")
    expect(page.get_by_text("The trial is closed.")).to_be_visible()
    expect(entry(page)).to_be_hidden()
    for name in ("Edit A", "Sign a decision", "Resume"):
        expect(page.get_by_role("button", name=name)).to_have_count(0)

    press(page, "Reopen")
    fill_in(page, {"Reason": "A late DLT", "Your password": ACCOUNT["password"]})
    press(page, "Reopen trial")
    expect(page.get_by_text("The trial is paused.")).to_be_visible()
    expect(page.get_by_role("button", name="Edit A")).to_be_visible()
