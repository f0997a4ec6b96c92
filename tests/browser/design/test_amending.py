import pytest
from playwright.sync_api import expect

from tests.browser.support import expect_answer, field, fill_in, open_tab, press


@pytest.fixture
def started(page, colleague):
    """Opens the design of a trial that has left its draft, with nobody dosed yet."""

    def opened(code):
        design = {"model": "boin", "doses": [10, 20, 40], "dose_unit": "mg", "target": 0.3}
        colleague.call("POST", "/trials", {"code": code, "title": "Simulated trial", "design": design})
        colleague.call("PUT", f"/trials/{code}/state", {"state": "active"})
        page.goto(f"/#/trials/{code}/design")

    return opened


@pytest.mark.parametrize("dose", [5, 10])
def test_an_amendment_asks_where_the_trial_starts_when_that_is_unclear(page, watch, started, dose):
    watch.allow(422)
    started(f"START-{dose}")
    press(page, "Amend design")
    fill_in(page, {"Doses": "5 10 20 40", "Reason": "A lower dose"})
    expect(field(page, "Starting dose")).to_have_count(0)
    press(page, "Save amendment")
    expect(page.locator("[data-field=start_dose] .error")).to_contain_text("was 10 mg, and would now be 5 mg")
    expect(field(page, "Starting dose")).to_be_focused()
    field(page, "Starting dose").select_option(f"{dose} mg")
    press(page, "Save amendment")
    expect(page.get_by_role("table", name="Changes of amendment 1")).to_be_visible()
    open_tab(page, "Overview")
    expect_answer(page, f"Open: {dose} mg")


def test_a_starting_level_typed_later_replaces_the_answer(page, watch, started):
    watch.allow(422)
    started("START-LATER")
    press(page, "Amend design")
    fill_in(page, {"Doses": "5 10 20 40", "Reason": "A lower dose"})
    press(page, "Save amendment")
    field(page, "Starting dose").select_option("20 mg")
    fill_in(page, {"Starting level": "2"})
    expect(field(page, "Starting dose")).to_have_count(0)
    press(page, "Save amendment")
    expect(page.get_by_role("table", name="Changes of amendment 1")).to_be_visible()
    open_tab(page, "Overview")
    expect_answer(page, "Open: 10 mg")


@pytest.mark.parametrize("dose", [5, 10])
def test_a_dose_inserted_before_the_first_patient_may_be_the_start(page, started, dose):
    started(f"INSERT-{dose}")
    press(page, "Insert a dose")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"New dose (mg)": "5"})
    press(dialog, "Continue")
    expect(field(dialog, "Starting dose").locator(":checked")).to_have_text("10 mg")
    expect(dialog).to_contain_text("a level number whose amount has changed must send the dose too")
    field(dialog, "Starting dose").select_option(f"{dose} mg")
    fill_in(dialog, {"Reason": "A lower dose"})
    press(dialog, "Save amendment")
    expect(dialog).to_be_hidden()
    open_tab(page, "Overview")
    expect_answer(page, f"Open: {dose} mg")
