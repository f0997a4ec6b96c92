"""Saves the manual's pictures from the demo: python -m docs.take_pictures"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect

from tests.browser.support import expect_verdict, fill_in, launched_chromium, press
from tests.support.server import running_server

PICTURES = Path(__file__).with_name("pictures")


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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(temporary)
