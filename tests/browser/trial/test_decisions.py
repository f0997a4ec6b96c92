"""The committee's side of a trial: signing, lifting a stop, amending, closing and the report."""

from playwright.sync_api import expect

from tests.browser.support import (
    ACCOUNT,
    ago,
    dosing,
    entry,
    expect_answer,
    expect_fit_of,
    expect_verdict,
    field,
    fill_in,
    open_signing,
    open_tab,
    press,
    recommendation,
    rows,
)


def decision(page):
    return page.get_by_role("region", name="Committee")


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
    expect_answer(page, "Open: 12.59972 mg, approved")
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
    expect_answer(page, "Open: 12.59972 mg, approved")
    expect(decision(page)).to_contain_text("Lifted a stop")
    assert shown.endswith(colleague.call("GET", f"/trials/{trial}")["decision"]["signature"]["meaning"])

    colleague.enter(trial, "D", dose_level=1, dlt=True)
    expect_verdict(page, "The rules say stop")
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
    expect_answer(page, "Open: 44.69007 mg, approved")
    expect(field(entry(page), "Dose level")).to_have_value("3")

    for subject, auc in zip("EFG", (4.1, 5.2, 4.6), strict=True):
        colleague.enter(trial, subject, dose_level=3, auc=auc, dlt=True)
    expect_fit_of(page, 7)
    expect_answer(page, "Waiting for the committee")
    expect(page.get_by_text("no longer holds")).to_have_count(1)
    expect(dosing(page)).to_contain_text(colleague.call("GET", f"/trials/{trial}")["decision"]["barred"])
    expect_verdict(page, "Level 1")
    expect(field(entry(page), "Dose level")).to_have_value("")
    expect(rows(page, "Toxicity by dose").locator("th")).to_have_text(
        ["1 Advised", "2", *(f"{n} Barred" for n in range(3, 7))]
    )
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
    expect_verdict(page, "Level 2 (25 mg)")
    expect(field(page, "Dose level").locator(":checked")).to_have_text("2: 25 mg")

    colleague.call("PUT", f"/trials/{trial}/state", {"state": "paused", "reason": "Review"})
    expect_answer(page, "Waiting: the trial is paused")
    expect(field(page, "Dose level")).to_have_value("")
    press(page, "Close")
    fill_in(page, {"Reason": "Ended by the sponsor"})
    press(page, "Close trial")
    expect_answer(page, "Closed: the trial is closed")
    expect(entry(page)).to_be_hidden()
    for name in ("Edit A", "Sign a decision", "Resume"):
        expect(page.get_by_role("button", name=name)).to_have_count(0)

    press(page, "Reopen")
    fill_in(page, {"Reason": "A late DLT", "Your password": ACCOUNT["password"]})
    press(page, "Reopen trial")
    expect_answer(page, "Waiting: the trial is paused")
    expect(page.get_by_role("button", name="Edit A")).to_be_visible()


def test_terms_are_signed_in_the_words_shown(page, watch, open_trial, colleague):
    watch.allow(422)
    trial = open_trial(dlt_window_days=28)
    for subject in "AB":
        colleague.enter(trial, subject, dose_level=1, auc=1.2, dlt=False, dosed_on=ago(4))
    expect_fit_of(page, 2)
    dialog = open_signing(page)
    expect(field(dialog, "They may all be dosed at once")).to_have_count(0)
    expect(dialog.get_by_role("checkbox", checked=True)).to_have_count(0)
    fill_in(dialog, {"Most patients approved": "5"})
    field(dialog, "They may all be dosed at once").check()
    field(dialog, "B").check()
    press(dialog, "Sign")
    expect(dialog).to_contain_text("Reason is required")
    fill_in(dialog, {"Reason": "Known from another trial"})
    shown = dialog.locator("[aria-live]").last.inner_text()
    with page.expect_request("**/decisions") as sent:
        press(dialog, "Sign")
    assert sent.value.post_data_json["choice"] == {"dose_level": 1, "dose": 12.59972}
    expect_answer(page, "5 slots free")
    signed = colleague.call("GET", f"/trials/{trial}")["decision"]
    assert (signed["patients"], signed["beyond_slots"], signed["accepted_dates"]) == (5, True, ["B"])
    assert shown == f"{ACCOUNT['name']}: {signed['signature']['meaning']}"

    terms = "At most 5 patients, who may all be dosed at once. Dates accepted for B."
    expect(decision(page)).to_contain_text(terms)
    open_tab(page, "Decisions")
    expect(page.get_by_role("region", name="Decision 1")).to_contain_text(terms)
    open_tab(page, "Audit")
    for text in (terms, "Doubtful dates accepted by a decision"):
        expect(page.get_by_role("list", name="Events")).to_contain_text(text)
