"""A study's arms, and one export for all of them."""

from playwright.sync_api import expect

from tests.browser.support import field, fill_in, open_tab, press, rows
from tests.support.files.export import BOIN, Export, zipped


def choose_files(page, files):
    with page.expect_file_chooser() as chooser:
        press(page, "Choose files")
    chooser.value.set_files([{"name": name, "mimeType": "", "buffer": content} for name, content in files.items()])


def arm(page, name):
    return page.get_by_role("region", name=f"Arm {name}").filter(visible=True)


def add_study(colleague, study):
    for name in ("QD", "BID"):
        names = {"code": f"{study}-{name}", "title": name, "study": study, "arm": name}
        colleague.call("POST", "/trials", names | {"design": BOIN | {"schedule": name}})


def test_a_trial_gains_an_arm_and_one_zip_feeds_both(page, watch, colleague):
    watch.allow(409)
    colleague.call("POST", "/trials", {"code": "ZX-1", "title": "Once a day", "design": BOIN | {"schedule": "QD"}})
    page.goto("/#/trials/ZX-1/design")
    page.get_by_role("link", name="Add an arm").click()
    fill_in(page, {"Study code": "ZX", "Name of ZX-1 as an arm": "Daily", "Name of the new arm": "<b>Denser</b>"})
    fill_in(page, {"Code": "ZX-1", "Title": "Twice a day", "Schedule": ""})
    press(page, "Create arm")
    expect(page.locator("[data-field=code] .error")).not_to_be_empty()
    fill_in(page, {"Code": "ZX-2"})
    press(page, "Create arm")
    expect(arm(page, "Daily")).to_contain_text("Open: 10 mg QD")

    export = Export().patient("A1").patient("A2").event("A2", 40, "Y", 3)
    export.patient("B1", schedule="BID").event("B1", 9, "Y", 3)
    page.get_by_role("link", name="Import").click()
    choose_files(page, {"export.zip": zipped(export.files())})
    expect(page.get_by_text("Needs an answer")).to_have_count(2)
    page.get_by_label("Which arm do the patients of").select_option("<b>Denser</b>")
    fill_in(page, {"Data cut-off": "2026-07-01"})
    page.get_by_label("What do the design's doses mean?").select_option("per administration")
    expect(rows(arm(page, "<b>Denser</b>"), "Outcomes to check")).to_contain_text("Flagged as a DLT: RASH")
    expect(rows(arm(page, "Daily"), "Outcomes to check")).to_contain_text("DLT that does not count")
    with page.expect_request("**/imports") as sent:
        press(page, "Apply import")
    assert b"late_dlt" not in (sent.value.post_data_buffer or b"")
    expect(page.get_by_text("2 new patients")).to_be_visible()

    choose_files(page, {name: text.encode() for name, text in export.files().items()})
    expect(field(page, "Data cut-off")).to_have_value("")
    press(page, "Cancel import")
    page.get_by_role("link", name="Arms", exact=True).click()
    expect(rows(arm(page, "Daily"), "Patients and DLTs by dose").first.locator("td")).to_have_text(["10", "2", "0"])
    expect(rows(arm(page, "<b>Denser</b>"), "Patients and DLTs by dose").first.locator(".dlt")).to_have_text("1")

    page.get_by_role("link", name="Arm Daily").click()
    expect(rows(page, "Patients").filter(has_text="A2")).to_contain_text("DLT that does not count")
    open_tab(page, "Audit")
    expect(page.get_by_text("Became arm “Daily” of study ZX.")).to_be_visible()
    page.get_by_text("How 2 outcomes followed from the files").click()
    expect(rows(page, "Derived outcomes")).to_contain_text(["A1", "A2"])
    open_tab(page, "Import")
    press(page, "Forget: This trial\u2019s schedule, as the files name it")
    expect(page.get_by_role("dialog")).to_contain_text("can pool patients of another arm")


def test_the_studys_page_shows_no_dose_that_it_cannot_vouch_for(page, watch, colleague):
    watch.allow("ERR_FAILED")
    add_study(colleague, "LIVE")
    page.clock.install()
    page.goto("/")
    page.get_by_role("link", name="Study LIVE").click()
    expect(arm(page, "BID")).to_contain_text("Open: 10 mg BID")
    colleague.call("PUT", "/trials/LIVE-BID/state", {"state": "closed", "reason": "Not needed"})
    page.clock.fast_forward(4000)
    expect(arm(page, "BID")).to_contain_text("Closed")
    page.route("**/trials?study=*", lambda route: route.abort())
    page.clock.fast_forward(4000)
    expect(page.get_by_text("The server cannot be reached")).to_be_visible()
    expect(page.get_by_text("Open: ")).to_have_count(0)


def test_an_arm_is_taken_out_of_its_study(page, colleague):
    add_study(colleague, "PARTED")
    page.goto("/#/trials/PARTED-QD/design")
    expect(page.get_by_role("link", name="study PARTED")).to_be_visible()
    press(page, "Rename or take out this arm")
    fill_in(page, {"Study code": "", "Name of the arm": "", "Reason": "Its own protocol"})
    press(page, "Save")
    expect(page.get_by_role("link", name="study PARTED")).to_have_count(0)
    open_tab(page, "Audit")
    expect(page.get_by_text("Taken out of study PARTED, where it was arm “QD”.")).to_be_visible()
