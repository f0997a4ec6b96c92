"""The answer for a site leads every page, and its slots can be reserved."""

import re

from playwright.sync_api import expect

from tests.browser.support import (
    ago,
    dosing,
    entry,
    expect_answer,
    expect_fit_of,
    expect_verdict,
    field,
    fill_in,
    open_tab,
    press,
    recommendation,
)

DOSES = [10, 20, 40, 80]
IN_LARGE_TYPE = """() => [...document.querySelectorAll("main *")]
    .filter((e) => e.checkVisibility() && e.getBoundingClientRect().top < innerHeight)
    .filter((e) => parseFloat(getComputedStyle(e).fontSize) > 16)
    .flatMap((e) => [...e.childNodes].filter((n) => n.nodeType === Node.TEXT_NODE).map((n) => n.data))
    .filter((text) => text.includes("mg"))"""


def reserve(page, values):
    press(page, "Reserve a slot")
    dialog = page.get_by_role("dialog", name="Reserve a slot")
    fill_in(dialog, values)
    press(dialog, "Reserve")


def reservations(page):
    return page.get_by_role("list", name="Reservations").get_by_role("listitem")


def test_a_phone_leads_with_the_signed_dose_and_not_the_advice(page, open_trial, colleague):
    page.set_viewport_size({"width": 390, "height": 844})
    trial = open_trial(doses=DOSES)
    colleague.sign(trial, 1)
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    expect_verdict(page, "Level 2 (20 mg)")
    headline = colleague.call("GET", f"/trials/{trial}/dosing")["headline"]
    assert headline.startswith("Open: 10 mg, approved")
    expect_answer(page, headline)
    expect(dosing(page)).to_be_in_viewport(ratio=1)
    assert page.evaluate(IN_LARGE_TYPE) == ["Open: 10 mg,"]
    expect(recommendation(page)).to_contain_text("Not approved")
    expect(field(page, "Dose level")).to_have_value("1")

    said = page.get_by_text(headline).filter(visible=True)
    expect(said).to_have_count(1)
    open_tab(page, "Design")
    expect(said).to_have_count(1)
    expect(said).to_be_in_viewport(ratio=1)
    page.goto("/")
    expect(page.get_by_role("row", name=f"{trial} ").get_by_text(headline)).to_be_in_viewport(ratio=1)


def test_a_wait_is_said_once(page, open_trial, colleague):
    trial = open_trial(dlt_window_days=28)
    for subject in "ABC":
        colleague.enter(trial, subject, dose_level=1, dosed_on=ago(3))
    expect_fit_of(page, 3)
    expect_answer(page, "Waiting for 3 outcomes, due ")
    expect(dosing(page)).to_contain_text("Awaited: A, B, C.")
    [reason] = colleague.call("GET", f"/trials/{trial}/dosing")["reasons"]
    text = page.locator("main").inner_text()
    assert [text.count(words) for words in (reason, "Provisional", "No decision has been signed")] == [1, 1, 1]
    expect(field(page, "Dose level")).to_have_value("")
    expect(page.get_by_text(re.compile("reserv", re.IGNORECASE))).to_have_count(0)


def test_slots_are_reserved_released_and_used(page, open_trial, colleague):
    trial = open_trial(doses=DOSES, dlt_window_days=28)
    reserve(page, {"Subject": "A", "Site": "<b>Leeds</b>"})
    expect(reservations(page)).to_contain_text("A: level 1 (10 mg) Reserved by <b>Leeds</b>")
    for subject in "BC":
        colleague.call("PUT", f"/trials/{trial}/slots/{subject}")
    expect_answer(page, "every slot is reserved")
    expect(field(page, "Dose level")).to_have_value("")
    fill_in(page, {"Subject": "B"})
    expect(field(page, "Dose level")).to_have_value("1")
    expect(entry(page)).to_contain_text("Reserved for B")
    fill_in(page, {"Subject": "B2"})
    expect(field(page, "Dose level")).to_have_value("")

    press(page, "Release: C")
    expect_answer(page, "1 slot free")
    press(page, "Enter as dosed today: A")
    expect_fit_of(page, 1)
    expect(reservations(page)).to_contain_text(["B: "])
    stored = colleague.patients(trial)["A"]
    assert (stored["dose"], stored["dosed_on"], stored["dlt"], stored["flags"]) == (10, ago(0), None, [])
    open_tab(page, "Audit")
    for text in ("Slot reserved", "Reservation released", "Reserved slot used"):
        expect(page.get_by_role("list", name="Events")).to_contain_text(text)


def test_a_dose_that_has_changed_meanwhile_is_not_reserved(page, watch, open_trial, colleague):
    watch.allow(409)
    trial = open_trial(doses=DOSES)
    press(page, "Reserve a slot")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"Subject": "B"})
    colleague.enter(trial, "A", dose_level=1, auc=1.2, dlt=False)
    press(dialog, "Reserve")
    expect(dialog).to_contain_text("Nothing was reserved")
    assert colleague.call("GET", f"/trials/{trial}/slots")["items"] == []


def test_backfill_is_named_only_in_a_trial_that_has_used_it(page, open_trial, colleague):
    trial = open_trial(doses=DOSES)
    for subject in "ABC":
        colleague.enter(trial, subject, dose_level=1, auc=1.2, dlt=False)
    for subject in "DEF":
        colleague.enter(trial, subject, dose_level=2)
    expect_answer(page, "Waiting for 3 outcomes")
    expect(dosing(page)).not_to_contain_text("backfill")
    colleague.enter(trial, "G", dose_level=1, auc=1.2, dlt=False, backfill=True)
    expect(dosing(page)).to_contain_text("Open for backfill: level 1.")
    expect(page.get_by_role("button", name="Reserve a slot")).to_have_count(0)


def test_a_lapsed_reservation_shows_on_every_tab_until_it_is_dismissed(page, open_trial, colleague):
    trial = open_trial(doses=DOSES)
    colleague.call("PUT", f"/trials/{trial}/slots/X")
    for subject in "ABC":
        colleague.enter(trial, subject, dose_level=1, auc=1.2, dlt=True)
    lapsed = page.get_by_role("region", name="Lapsed reservations")
    expect(lapsed).to_contain_text("The reservation for X has lapsed")
    expect(reservations(page)).to_have_count(0)
    page.goto("/")
    expect(page.get_by_role("row", name=f"{trial} ")).to_contain_text("1 lapsed reservation")
    page.goto(f"/#/trials/{trial}/audit")
    [slot] = colleague.call("GET", f"/trials/{trial}/slots")["items"]
    expect(lapsed).to_contain_text(slot["reason"], use_inner_text=True)
    expect(page.get_by_role("list", name="Events")).to_contain_text("Reservation lapsed")
    press(page, "Dismiss: X")
    expect(lapsed).to_be_hidden()
