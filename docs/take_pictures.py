"""Follows the tutorial in the demo, and saves the manual's pictures: python -m docs.take_pictures"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect

from tests.browser.support import (
    FIT_MS,
    choose,
    entry,
    expect_answer,
    expect_fit_of,
    expect_verdict,
    field,
    fill_in,
    launched_chromium,
    open_tab,
    press,
    type_patient,
)
from tests.support.server import running_server

PICTURES = Path(__file__).with_name("pictures")
AUCS = ((0.9, 1.2, 1.0), (2.1, 1.7, 2.6), (3.6, 7.9, 4.1))
WITH_DLT = 8


def picture(page: Page, name: str, heading: str | None = None) -> None:
    page.wait_for_timeout(1500)  # For Plotly.
    top = page.get_by_role("heading", name=heading) if heading else page.locator("body")
    top.evaluate("element => scrollBy(0, element.getBoundingClientRect().top - 30)")
    page.screenshot(path=PICTURES / f"{name}.png")


def study(page: Page) -> None:
    page.goto("/")
    page.get_by_role("link", name="Study DEMO-STUDY").click()
    expect(page.get_by_role("table", name="Patients and DLTs by dose")).to_have_count(2, timeout=FIT_MS)
    picture(page, "study")


def design(page: Page) -> None:
    page.goto("/")
    page.get_by_role("link", name="New trial").first.click()
    choose(page, "Yes, exposure is measured")
    fill_in(page, {"Code": "FIRST", "Title": "My first trial", "Doses": "10 20 40 80", "Dose unit": "mg"})
    fill_in(page, {"AUC unit": "mg*h/L", "Target DLT probability": "0.25"})
    fill_in(page, {"Cohort size": "3", "Sample size": "9"})
    expect(page.get_by_text("The MTD is as likely")).to_be_visible()
    picture(page, "design", "Essentials")
    press(page, "Create trial")
    expect_answer(page, "Open: 10 mg, not yet approved, 3 slots free")


def simulate(page: Page) -> None:
    open_tab(page, "Design")
    page.get_by_role("link", name="Simulate this design").click()
    press(page, "Compare with 3+3, BOIN and CRM")
    scenarios = "As hoped; 5; 10; 25; 45\nMore toxic; 10; 25; 45; 60"
    fill_in(page, {"Scenarios from a spreadsheet": scenarios, "Trials": "100"})
    press(page, "Run simulation")
    expect(page.get_by_text("Finished", exact=True)).to_be_visible(timeout=FIT_MS)
    picture(page, "simulation")


def treat(page: Page) -> None:
    page.goto("/#/trials/FIRST")
    for level, aucs in enumerate(AUCS, 1):
        expect_verdict(page, f"Level {level}")
        for subject, auc in enumerate(aucs, 3 * level - 2):
            field(entry(page), "Subject").focus()
            type_patient(page, str(subject), level, auc, "y" if subject == WITH_DLT else "n")
            expect_fit_of(page, subject)


def sign(page: Page, password: str) -> None:
    expect(page.get_by_text("Trial complete").first).to_be_visible(timeout=FIT_MS)
    press(page, "Sign a decision")
    fill_in(page, {"Your password": password})
    press(page, "Sign")
    expect(page.get_by_role("dialog")).to_be_hidden()
    expect(page.get_by_text("Complete with level 3")).to_be_visible()
    picture(page, "signed")


def follow_the_tutorial(page: Page, password: str) -> None:
    page.goto("/")
    fill_in(page, {"Username": "demo", "Password": password})
    press(page, "Sign in")
    page.get_by_role("link", name="DEMO-DFPK").click()
    expect_verdict(page, "Level")
    picture(page, "overview")
    study(page)
    design(page)
    simulate(page)
    treat(page)
    sign(page, password)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server("", command="demo", env={"XDG_DATA_HOME": folder}) as server,
        launched_chromium() as browser,
    ):
        window = browser.new_page(base_url=server.url, viewport={"width": 1366, "height": 768})
        follow_the_tutorial(window, server.printed(r"Password: (\S+)"))
