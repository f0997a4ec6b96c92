import pytest
from playwright.sync_api import expect

from tests.browser.support import (
    FIT_MS,
    choose_model,
    expect_verdict,
    field,
    fill_in,
    open_sections,
    open_tab,
    press,
    rows,
    start_design,
)

FIRST_COHORTS, GUARDS = "The first cohorts", "Guards that Dosestep adds"
ESSENTIALS = {
    "Doses": "1,5; 3; 4,5; 6",
    "Dose unit": "mg/kg",
    "AUC unit": "ng*h/mL",
    "Anticipated MTD": "4,5",
    "AUC expected at that dose": "1200",
    "Target DLT probability": "0.25",
}
NUMBERS = {
    "1.5": 1.5, " 1,5 ": 1.5, "0,125": 0.125, "1234,567": 1234.567, "-2e3": -2000, ".5": 0.5,
    "1,234": None, "1,234.5": None, "1.234,5": None, "1 234": None, "5 mg": None, "5,": None,
    "0x10": None, "NaN": None, "1e999": None,
}  # fmt: skip
LISTS = {
    "10, 20, 40": [10, 20, 40], "10,20,40": [10, 20, 40], "1.5,2.5": [1.5, 2.5], "1 2  3": [1, 2, 3],
    "1,5 2,5": [1.5, 2.5], "1,5; 2,5;": [1.5, 2.5],
    "1,5, 2,5": None, "1,5": None, "10,20, 30": None, "500; 1,500": None, "500 1 000": None,
    "500,1,000": None, "1; two": None,
}  # fmt: skip


@pytest.mark.parametrize(("parser", "cases"), [("parseNumber", NUMBERS), ("parseNumbers", LISTS)])
def test_typed_numbers_are_read_rightly_or_refused(visitor, parser, cases):
    visitor.goto("/")
    script = """async ([parser, texts]) => {
        const numbers = await import("/static/lib/numbers.js");
        return texts.map((text) => {
            try { return numbers[parser](text); }
            catch (error) { if (error instanceof numbers.Unreadable) return null; throw error; }
        });
    }"""
    assert dict(zip(cases, visitor.evaluate(script, [parser, list(cases)]), strict=True)) == cases


def test_the_form_asks_for_the_scales_and_names_bad_fields(page, watch):
    watch.allow(422)
    page.goto("/#/new")
    choose_model(page, "PKTOX")
    press(page, "Create trial")
    for label in ("Code", *ESSENTIALS):
        expect(field(page, label)).to_have_attribute("aria-invalid", "true")

    fill_in(page, {"Code": "BAD", "Title": "Bad design", **ESSENTIALS, "Doses": "3; 1,5"})
    press(page, "Create trial")
    expect(page.locator("[data-field='design.doses'] .error")).to_contain_text("1.5 follows 3")
    expect(field(page, "Doses")).to_be_focused()


def test_every_toxicity_model_previews_with_its_defaults(page, colleague):
    page.goto("/#/new")
    choose_model(page, "PKTOX")
    fill_in(page, ESSENTIALS)
    choose_model(page, "PKCRM")
    fill_in(page, {"AUC limit": "2000", "Skeleton": "0.05 0.12 0.25 0.4"})
    choose_model(page, "CRM")
    page.get_by_role("combobox", name="Indifference interval").select_option("On")
    fill_in(page, {"Half-width": "0.05", "Prior MTD level": "3"})
    for model in colleague.call("GET", "/models")["items"]:
        if model["kind"] != "toxicity" or not model["needs_sampler"]:
            continue
        with page.expect_response(lambda answer, name=model["name"]: _previews(answer, name), timeout=FIT_MS) as sent:
            choose_model(page, model["label"])
        design = sent.value.json()["design"]
        defaults = model["design_schema"]["properties"]["priors"]["default"]
        assert all(prior in (None, design["priors"][name]) for name, prior in defaults.items())
        assert design["doses"] == [1.5, 3, 4.5, 6]
    expect(rows(page, "Prior toxicity by dose")).to_have_count(4)


def _previews(answer, model):
    return answer.url.endswith("/designs/preview") and answer.request.post_data_json["design"]["model"] == model


def test_rules_and_priors_are_saved_as_set(page, colleague):
    start_design(page, "PKTOX", "RULES")
    fill_in(page, {"Title": "Own rules", **ESSENTIALS})
    open_sections(page, FIRST_COHORTS, GUARDS)
    page.get_by_role("combobox", name="Stop on observed DLTs").select_option("Off")
    field(page, "One level at a time until the first DLT").uncheck()
    fill_in(page, {"Cohort size": "3"})
    page.locator("summary", has_text="Priors").click()
    fill_in(page.get_by_role("group", name="Beta3"), {"High": "7,5"})
    fill_in(page.get_by_role("group", name="Beta1"), {"SD": "2"})
    press(page, "Create trial")
    expect(page.get_by_role("heading", level=1)).to_have_text("Own rules")

    design = colleague.call("GET", "/trials/RULES")["design"]
    assert (design["observed_stop"], design["start_up"], design["cohort_size"]) == (None, False, 3)
    assert (design["priors"]["beta3"], design["priors"]["beta1"]) == ([0, 7.5], {"mean": 1, "sd": 2})
    assert (design["stop_after"], design["observed_bar"]) == (3, 0.99)
    assert design["dose_scale"] == pytest.approx(4.5 / 60.8)


def test_a_model_without_exposure_asks_for_no_auc(page):
    start_design(page, "DTOX", "DOSE-ONLY")
    fill_in(page, {label: value for label, value in ESSENTIALS.items() if "AUC" not in label})
    expect(rows(page, "Prior toxicity by dose")).to_have_count(4)


def test_a_typed_cohort_size_survives_a_change_of_model(page):
    start_design(page, "BOIN", "KEPT")
    for size, model in (("4", "CRM"), ("2", "BOIN")):
        fill_in(page, {"Cohort size": size})
        choose_model(page, model)
        expect(field(page, "Cohort size")).to_have_value(size)


FOLLOWERS = ("wait_for_pending", "doubtful_levels", "mtd_must_be_tried", "max_pending")


def pending_limit(page):
    return page.get_by_role("group", name="Most patients pending at a dose")


def test_the_form_shows_the_guards_that_the_server_would_set(page, colleague):
    page.goto("/")
    script = "async (design) => (await import('/static/design/usual-guards.js')).usualGuards(design)"
    partial = {"dlt_window_days": 28, "partial_follow_up": "linear"}
    for changes in ({}, {"cohort_size": 4}, partial, partial | {"cohort_size": 8}, {"hold_above_target": False}):
        design = {"model": "blrm", "doses": [1, 2], "target": 0.25} | changes
        complete = colleague.call("POST", "/designs/preview", {"design": design})["design"]
        assert page.evaluate(script, design) == {name: complete[name] for name in FOLLOWERS}


def test_guards_follow_the_design_until_they_are_set(page, colleague):
    def saved(button):
        with page.expect_response(lambda answer: "/api/v1/trials" in answer.url and answer.request.method != "GET"):
            press(page, button)
        design = colleague.call("GET", "/trials/FOLLOWS")["design"]
        return design["max_pending"], design["doubtful_levels"]

    def edit(cohort_size):
        press(page, "Edit design")
        open_sections(page, GUARDS)
        fill_in(page, {"Cohort size": cohort_size})

    start_design(page, "PKTOX", "FOLLOWS")
    fill_in(page, ESSENTIALS)
    open_sections(page, FIRST_COHORTS, GUARDS)
    field(page, "Hold above the target").uncheck()
    expect(field(page, "Close doubtful levels")).not_to_be_checked()
    expect(pending_limit(page).locator(":checked")).to_have_text("Off")
    field(page, "Hold above the target").check()
    fill_in(page, {"Cohort size": "4", "Cohort size until the first DLT": "1"})
    fill_in(page, {"Small cohorts end at this dose": "3", "Small cohorts end on grade 2": "2"})
    expect(field(pending_limit(page), "Value")).to_have_value("4")
    assert saved("Create trial") == (4, True)
    design = colleague.call("GET", "/trials/FOLLOWS")["design"]
    assert (design["start_up_below_dose"], design["start_up_until_grade_2"]) == (3, 2)

    expect_verdict(page, "Level 1")
    open_tab(page, "Design")
    edit("5")
    assert saved("Save design") == (5, True)
    page.reload()
    edit("6")
    pending_limit(page).get_by_role("combobox").select_option("Off")
    assert saved("Save design") == (None, True)
    page.reload()
    edit("7")
    assert saved("Save design") == (None, True)


@pytest.mark.parametrize("width", [390, 1280])
def test_a_stop_after_one_dlt_is_in_sight_wherever_the_form_is(page, width):
    page.set_viewport_size({"width": width, "height": 844})
    start_design(page, "BLRM", "EARLY")
    fill_in(page, {"Doses": "1 10 20 40 80", "Dose unit": "mg"})
    page.get_by_role("button", name="Use the usual set-up").click()
    for place in (field(page, "Doses"), page.get_by_role("button", name="Create trial")):
        place.evaluate("element => element.scrollIntoView({ block: 'center' })")
        expect(page.get_by_text("would stop the trial")).to_be_in_viewport(ratio=0.95)
