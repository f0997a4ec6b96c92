import hashlib
import re

from playwright.sync_api import expect

from tests.browser.support import ACCOUNT, field, fill_in, open_tab, press, rows

MARKUP = "<img src=x onerror=alert(1)> reissued"


def events(within):
    return within.get_by_role("list", name="Events").locator("> li")


def test_a_reviewer_follows_a_correction_back_and_checks_the_record(page, trial, colleague):
    for subject, level, auc in (("001", 1, 1.2), ("002", 2, 3.4)):
        colleague.enter(trial, subject, dose_level=level, auc=auc, dlt=False)
        colleague.call("GET", f"/trials/{trial}/recommendation?wait=60")
    colleague.enter(trial, "001", auc=1.9, reason=MARKUP)
    colleague.call("GET", f"/trials/{trial}/recommendation?wait=60")
    expect(rows(page, "Patients").first).to_contain_text("History (2)")
    press(page, "History of 001")
    correction = events(page.get_by_role("dialog")).first
    expect(correction).to_contain_text(MARKUP)
    expect(rows(correction, "Before and after").locator("th, td")).to_have_text(["AUC", "1.2", "1.9"])
    press(page, "Done")

    open_tab(page, "Audit")
    press(page, "Verify")
    expect(page.get_by_role("heading", name="The trail is whole")).to_be_visible()
    number = page.locator(".chain-head").inner_text().partition(":")[0]
    fill_in(page, {"Earlier fingerprint (optional)": f"{number}:{'0' * 64}"})
    press(page, "Verify")
    expect(page.get_by_text("has another hash than the given head")).to_be_visible()

    field(page, "Kind").select_option("patient")
    fill_in(page, {"Subject": "001"})
    press(page, "Filter")
    expect(events(page)).to_have_count(2)
    with page.expect_download() as download:
        press(page, "Export CSV")
    saved = hashlib.sha256(download.value.path().read_bytes()).hexdigest()

    page.get_by_role("link", name="Revision 2").click()
    expect(page.get_by_role("note")).to_contain_text("Historical view: revision 2 of 4")
    expect(rows(page, "Patients then")).to_have_text([re.compile(r"001.*1\.2")])
    page.get_by_role("button", name="Replay").click()
    expect(page.get_by_role("heading", name="The replay agrees")).to_be_visible(timeout=120_000)
    press(page, "Done")

    page.get_by_role("navigation", name="Account").get_by_role("link", name="Audit trail").click()
    expect(events(page).first).to_contain_text("Recommendation replayed")
    expect(events(page).nth(1)).to_contain_text(saved)


def test_lists_and_nested_values_show_only_what_changed(page):
    page.goto("/")
    first, second, third = ({"time": time, "concentration": 10 - time} for time in (1, 2, 4))
    changes = {
        "priors": {"old": {"beta": {"mean": 1, "sd": 2}}, "new": {"beta": {"mean": 1, "sd": 3}}},
        "samples": {"old": [second, third], "new": [first, second, third | {"concentration": 5}]},
    }
    shown = page.evaluate(
        """async (changes) => {
            const { changesTable } = await import("/static/audit/changes.js");
            const [table] = changesTable(changes);
            return [...table.tBodies[0].rows].map((row) => [...row.cells].map((c) => c.textContent));
        }""",
        changes,
    )
    assert [[cell.replace("\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}", ">") for cell in row] for row in shown] == [
        ["Priors > Beta > SD", "2", "3"],
        ["Samples > 1", "\N{EM DASH}", "time 1, concentration 9"],
        ["Samples > 3", "time 4, concentration 6", "time 4, concentration 5"],
    ]


def test_the_trail_names_people_and_levels_as_they_were_called(page, open_trial, colleague):
    trial = open_trial(doses=[10, 20, 40])
    colleague.enter(trial, "A", dose_level=2)
    design = colleague.call("GET", f"/trials/{trial}")["design"] | {"doses": [10, 15, 20, 40]}
    amendment = {"design": design | {"dose_labels": ["1", "1a", "2", "3"]}, "reason": "A smaller step"}
    colleague.call("PUT", f"/trials/{trial}/design", amendment)
    colleague.enter(trial, "A", dose=15, reason="Misread")
    press(page, "History of A")
    history = events(page.get_by_role("dialog"))
    corrected, renumbered = (history.filter(has_text=f"Patient {what}") for what in ("corrected", "renumbered"))
    expect(corrected.locator("td")).to_have_text(["level 2 (20 mg)", "level 1a (15 mg)"])
    expect(corrected).to_contain_text(f"{ACCOUNT['name']} ({ACCOUNT['username']})")
    expect(renumbered.locator("td")).to_have_text([f"level 2 (20 mg), place {n} on the ladder" for n in (2, 3)])
