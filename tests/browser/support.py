"""What browser tests share: a watched page, a second user on the API, and the steps that recur."""

import csv
import json
import re
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from pathlib import Path

import httpx
from playwright.sync_api import expect, sync_playwright

from dosestep.days import today
from tests.support.needs import chromium
from tests.support.server import running_server

EXAMPLES = Path(__file__).parents[2] / "examples"
PAPER_DESIGN = json.loads((EXAMPLES / "pktox.json").read_text(encoding="utf-8"))
PAPER_PATIENTS = list(csv.DictReader((EXAMPLES / "dfpk-patients.csv").read_text(encoding="utf-8").splitlines()))
ACCOUNT = {"name": "Test Statistician", "username": "statistician", "password": "four unrelated test words"}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
# For each new window, Chromium would load its address bar's own pages and start a spare process.
UNUSED_FEATURES = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess"
# The first fit may have to wait for its model to compile.
FIT_MS = 180_000
TABS = {
    "Data": ("Import", "Samples", "Sampling"),
    "Look ahead": ("What if",),
    "Analysis": ("Figures", "Sensitivity", "Diagnostics"),
    "Record": ("Decisions", "Audit"),
}

expect.set_options(timeout=20_000)


@cache
def features_that_playwright_disables():
    """Chromium heeds only the last --disable-features, so ours must include Playwright's."""
    path = chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, ONLY_LOOPBACK])
        command = browser.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
        browser.close()
    return re.findall(r'--disable-features="?([^\s"]+)', command)


@contextmanager
def launched_chromium():
    disabled = ",".join([*features_that_playwright_disables(), UNUSED_FEATURES])
    options = [*QUIET, ONLY_LOOPBACK, "--disable-gpu", f"--disable-features={disabled}"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=options)
        yield browser
        browser.close()


class Watch:
    """Collects console errors, uncaught exceptions and requests to other hosts."""

    def __init__(self, context, origin):
        self.faults = []
        self.allowed = []
        context.on("console", lambda line: line.type == "error" and self._note(line))
        context.on("weberror", lambda event: self.faults.append(f"Uncaught: {event.error}"))
        # A route could refuse them too, but would slow every request. ONLY_LOOPBACK does that instead.
        context.on("request", lambda request: self._check_host(request.url, origin))

    def _note(self, line):
        self.faults.append(f"{line.text}\nat {line.location['url']}")

    def _check_host(self, url, origin):
        if not url.startswith((f"{origin}/", "file:", "blob:", "data:")):
            self.faults.append(f"Request to another host: {url}")

    def allow(self, *causes):
        """Chromium logs every failed request; name the statuses or network errors that the test provokes."""
        self.allowed += [re.compile(rf"Failed to load resource: .*\b{cause}\b") for cause in causes]

    def unexpected(self):
        return [fault for fault in self.faults if not any(cause.match(fault) for cause in self.allowed)]


@contextmanager
def watched_page(browser, origin):
    # A spinner would have the page redrawn, without a graphics card, for as long as a test waits.
    context = browser.new_context(base_url=origin, viewport={"width": 1440, "height": 900}, reduced_motion="reduce")
    watch = Watch(context, origin)
    try:
        yield context.new_page(), watch
        assert not watch.unexpected(), watch.unexpected()
    finally:
        context.close()


class Colleague:
    """Somebody else who works on the same trials, through the API."""

    def __init__(self, origin):
        self.client = httpx.Client(base_url=f"{origin}/api/v1", timeout=60, trust_env=False)
        self.client.headers["X-CSRF-Token"] = self.call("POST", "/session", credentials())["csrf_token"]

    def call(self, method, path, body=None):
        response = self.client.request(method, path, json=body)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def enter(self, code, subject, **values):
        return self.call("PUT", f"/trials/{code}/patients/{subject}", values)

    def fitted(self, code):
        return self.call("GET", f"/trials/{code}/recommendation?wait=55")

    def sign(self, code, level, **terms):
        signed = {"recommendation": self.fitted(code)["id"], "action": "dose", "choice": {"dose_level": level}}
        self.call("POST", f"/trials/{code}/decisions", signed | terms | {"password": ACCOUNT["password"]})

    def patients(self, code):
        return {patient["subject"]: patient for patient in self.call("GET", f"/trials/{code}/patients")["items"]}


def ago(days):
    return str(today() - timedelta(days))


def credentials():
    return {"username": ACCOUNT["username"], "password": ACCOUNT["password"]}


def field(within, label):
    return within.get_by_label(label, exact=True).filter(visible=True)


def fill_in(within, values):
    for label, value in values.items():
        field(within, label).fill(value)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def sign_in(within):
    fill_in(within, {"Username": ACCOUNT["username"], "Password": ACCOUNT["password"]})
    press(within, "Sign in")


def choose_model(page, model):
    radio, more = page.get_by_role("radio", name=model, exact=True), page.get_by_role("button", name="designs")
    expect(more).to_be_visible()
    if not radio.is_visible():
        more.click()
    radio.check()


def start_design(page, model, code):
    page.goto("/")
    page.get_by_role("link", name="New trial").first.click()
    choose_model(page, model)
    fill_in(page, {"Code": code, "Title": "Simulated trial"})


def open_sections(within, *titles):
    for title in titles:
        within.locator("summary").get_by_text(title, exact=True).click()


def open_tab(page, title):
    group = next((group for group, titles in TABS.items() if title in titles), title)
    page.get_by_role("navigation", name="Trial", exact=True).get_by_role("link", name=group).click()
    if title not in (group, "Import"):  # Data opens on Import, which may be its only page.
        page.get_by_role("navigation", name="Pages of this tab").get_by_role("link", name=title).click()


def dosing(page):
    return page.get_by_role("region", name="Dosing", exact=True)


def expect_answer(page, text):
    expect(dosing(page).locator(".headline")).to_contain_text(text, timeout=FIT_MS)


def expect_fit_of(page, patients):
    expect(recommendation(page)).to_contain_text(f"Based on {patients} patient", timeout=FIT_MS)


def open_signing(page):
    press(page, "Sign a decision")
    dialog = page.get_by_role("dialog", name="Sign a decision")
    fill_in(dialog, {"Your password": ACCOUNT["password"]})
    return dialog


def choose(within, name):
    within.get_by_role("radio", name=name, exact=True).check()


def recommendation(page):
    return page.get_by_role("region", name="Recommendation", exact=True)


def expect_verdict(page, text):
    expect(recommendation(page).locator(".verdict")).to_contain_text(text, timeout=FIT_MS)


def entry(page):
    return page.get_by_role("region", name="Enter a patient")


def rows(page, table):
    return page.get_by_role("table", name=table, exact=True).locator("tbody tr")


def plots(within):
    """Those drawn in the open tab. Tabs that were left stay in the page, with plots that may or may not be drawn."""
    return within.locator(".plot:has(.trace):visible")


def type_patient(page, subject, level, auc, outcome):
    """By keyboard alone, from the Subject field. `outcome` is its key: y, n or p. Nobody is backfill."""
    page.keyboard.type(subject)
    for keys in (str(level), str(auc), outcome):
        page.keyboard.press("Tab")
        page.keyboard.type(keys)
    if page.get_by_role("group", name="Is this backfill?").is_visible():
        for key in ("Tab", "ArrowRight"):
            page.keyboard.press(key)
    page.keyboard.press("Enter")


@contextmanager
def set_up_site(folder, engine):
    """A server with its first account."""
    chromium()
    with running_server(f"sqlite:///{folder / 'dosestep.db'}", engine=engine) as server:
        account = ACCOUNT | {"token": server.setup_link.rpartition("/")[2]}
        httpx.post(f"{server.url}/api/v1/setup", json=account, timeout=60, trust_env=False).raise_for_status()
        yield server
