"""Follows the tutorial in the demo and saves the manual's pictures: python -m docs.take_pictures"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect

from tests.browser.support import expect_verdict, field, fill_in, launched_chromium, open_tab, press, type_patient
from tests.support.server import running_server

PICTURES = Path(__file__).with_name("pictures")
AUCS = (0.9, 1.2, 1.0, 2.1, 1.7, 2.6, 3.6, 7.9, 4.1)
PATIENCE_MS = 180_000


def picture(page: Page, name: str) -> None:
    page.wait_for_timeout(1500)  # For Plotly.
    page.screenshot(path=PICTURES / f"{name}.png")


def design(page: Page) -> None:
    page.goto("/#/new")
    fill_in(page, {"Code": "FIRST", "Title": "My first trial", "Doses": "10 20 40 80", "Dose unit": "mg"})
    fill_in(page, {"AUC unit": "mg*h/L", "Target DLT probability": "0.25"})
    page.get_by_text("Rules", exact=True).click()
    fill_in(page, {"Cohort size": "3", "Sample size": "9"})
    expect(page.get_by_text("The MTD is probably")).to_be_visible()
    page.get_by_role("heading", name="Essentials").evaluate("heading => heading.scrollIntoView()")
    picture(page, "design")
    press(page, "Create trial")
    expect_verdict(page, "Level 1")


def simulate(page: Page) -> None:
    open_tab(page, "Design")
    page.get_by_role("link", name="Simulate this design").click()
    press(page, "Compare with 3+3, BOIN and CRM")
    field(page, "Scenarios from a spreadsheet").fill("As hoped; 5; 10; 25; 45\nMore toxic; 10; 25; 45; 60")
    fill_in(page, {"Trials": "100"})
    press(page, "Run simulation")
    expect(page.get_by_role("button", name="Download report")).to_be_enabled(timeout=PATIENCE_MS)
    picture(page, "simulation")


def conduct(page: Page, password: str) -> None:
    page.goto("/#/trials/FIRST")
    for number, auc in enumerate(AUCS, 1):
        expect_verdict(page, "Level")
        field(page, "Subject").focus()
        type_patient(page, str(number), (number + 2) // 3, auc, "y" if auc == max(AUCS) else "n")
        expect(page.get_by_text(f"Based on {number} patient")).to_be_visible()
    press(page, "Sign a decision")
    fill_in(page, {"Your password": password})
    press(page, "Sign")
    expect(page.get_by_text("Decision 1, on revision")).to_be_visible()
    page.evaluate("scrollTo(0, 0)")
    picture(page, "signed")


def main(folder: str) -> None:
    with running_server("", command="demo", env={"XDG_DATA_HOME": folder}) as server, launched_chromium() as browser:
        page = browser.new_page(base_url=server.url, viewport={"width": 1366, "height": 768})
        password = server.printed(r"Password: (\S+)")
        page.goto("/")
        fill_in(page, {"Username": "demo", "Password": password})
        press(page, "Sign in")
        page.get_by_role("link", name="DEMO-DFPK").click()
        expect_verdict(page, "Level")
        picture(page, "overview")
        design(page)
        simulate(page)
        conduct(page, password)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(temporary)
