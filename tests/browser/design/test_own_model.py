from playwright.sync_api import expect

from tests.browser.support import FIT_MS, fill_in, open_tab, press

MATTERS = "The chance that a patient's own AUC matters"


def test_it_is_offered_first_and_says_whether_exposure_matters(page, colleague):
    page.goto("/#/new")
    page.get_by_role("radio", name="Yes, exposure is measured").check()
    expect(page.get_by_role("radio", name="PKRANK")).to_be_checked()
    expect(page.get_by_role("radio", name="PKSTEP")).to_be_hidden()

    design = {"model": "pkrank", "doses": [10, 20, 40], "dose_unit": "mg", "target": 0.25}
    colleague.call("POST", "/trials", {"code": "RANK", "title": "Simulated trial", "design": design})
    for subject, (level, auc) in enumerate([(1, 1.1), (2, 1.7), (2, 4.9)], 1):
        colleague.enter("RANK", subject, dose_level=level, auc=auc, dlt=subject == 3)
    page.goto("/#/trials/RANK/design")
    press(page, "Insert a dose")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"New dose (mg)": "15"})
    press(dialog, "Continue")
    fill_in(dialog, {"Reason": "A dose between"})
    press(dialog, "Save amendment")
    expect(dialog).to_be_hidden()
    assert colleague.call("GET", "/trials/RANK")["design"]["ranks"] == [1, 1.58, 2, 3]
    open_tab(page, "Overview")
    expect(page.get_by_text(MATTERS)).to_be_visible(timeout=FIT_MS)
    assert "own AUC matters" in colleague.client.get("/trials/RANK/report").text
