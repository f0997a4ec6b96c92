"""A trial for the biologically optimal dose, from the design form to a signed decision."""

from playwright.sync_api import expect

from dosestep.kinds.bod.demo import simulated_patients
from tests.browser.support import (
    ACCOUNT,
    entry,
    expect_answer,
    expect_verdict,
    field,
    fill_in,
    open_tab,
    plots,
    press,
    recommendation,
    rows,
    start_design,
)
from tests.support.bod import DESIGN


def design_the_trial(page):
    start_design(page, "Biologically optimal dose", "BOD-1")
    fill_in(page, {"Doses": "1 2 3 4 5 6", "Dose unit": "mg"})
    fill_in(page, {"Toxicity bound": "0.33", "Efficiency bound": "0.6", "Concentration unit": "mg/L"})
    typed = {f"pkpd.{name}": value for name, value in DESIGN["pkpd"].items()}
    typed |= {f"priors.{name}.{end}": ends[end] for name, ends in DESIGN["priors"].items() for end in (0, 1)}
    for name, value in typed.items():
        page.locator(f'[data-field="design.{name}"] input').fill(str(value))
    expect(rows(page, "Prior responses by dose")).to_have_count(6)
    press(page, "Create trial")


def test_the_journey(page, watch, colleague):
    watch.allow(412, 422)
    design_the_trial(page)
    expect_verdict(page, "Level 1")
    expect(page.get_by_role("region", name="Blood samples at level 1 (1 mg)")).to_be_visible()

    field(entry(page), "Subject").fill("A")
    page.keyboard.press("Enter")
    expect(entry(page)).to_contain_text("Response is required")
    page.keyboard.type("n\n")
    expect_verdict(page, "Level 2")

    press(page, "Add measurements of A")
    dialog = page.get_by_role("dialog", name="Measurements of A")
    for keys in ("1:30", "0,52", "0.41", "-6", "0.43"):
        page.keyboard.type(keys)
        page.keyboard.press("Tab")
    press(dialog, "Save measurements")
    expect(dialog).to_contain_text("Time 2 must be")
    colleague.enter("BOD-1", "A", response="success", reason="Review")
    field(dialog, "Time 2").fill("6")
    press(dialog, "Save measurements")
    expect(rows(page, "Patients")).to_contain_text("Success2 samples")
    assert colleague.patients("BOD-1")["A"]["measurements"] == [
        {"time": 1.5, "concentration": 0.52, "effect": 0.41},
        {"time": 6, "concentration": 0.43, "effect": None},
    ]

    for subject, values in simulated_patients().items():
        colleague.enter("BOD-1", subject, **values)
    result = colleague.call("GET", "/trials/BOD-1/recommendation?wait=60")
    expect(recommendation(page)).to_contain_text(f"revision {result['revision']}")
    assert [rule["rule"] for rule in result["rules"] if rule["applies"]] == ["min_efficiency"]
    expect_verdict(page, f"Level {result['dose_level']} ({result['dose']:g} mg) Efficiency bound binds")
    expect(page.get_by_role("table", name="PK/PD parameters")).not_to_contain_text("Not yet identified")

    press(page, "Sign a decision")
    dialog = page.get_by_role("dialog", name="Sign a decision")
    field(dialog, "Dose level").select_option("2")
    fill_in(dialog, {"Reason": "Caution", "Your password": ACCOUNT["password"]})
    press(dialog, "Sign")
    expect(field(entry(page), "Dose level")).to_have_value("2")
    open_tab(page, "Sampling")
    times = page.get_by_role("region", name="Blood samples at level 2").locator("li b")
    minutes = [round(60 * hour) for hour in result["doses"][1]["sampling"]["schedule_hours"]]
    expect(times).to_have_text([f"{minute // 60}:{minute % 60:02}" for minute in minutes])
    open_tab(page, "Figures")
    expect(plots(page)).to_have_count(7)


def test_a_reserved_patient_is_entered_and_barred_doses_are_marked(page, colleague):
    colleague.call("POST", "/trials", {"code": "BOD-2", "title": "Simulated trial", "design": DESIGN})
    colleague.call("PUT", "/trials/BOD-2/slots/A")
    page.goto("/#/trials/BOD-2")
    press(page, "Enter as dosed today: A")
    expect(rows(page, "Patients")).to_contain_text("Pending")
    colleague.enter("BOD-2", "A", response="neutral")
    for subject in "BC":
        colleague.enter("BOD-2", subject, dose_level=2, response="toxicity")
    expect(rows(page, "Responses by dose").filter(has_text="Barred")).to_have_count(len(DESIGN["doses"]) - 1)
    expect_answer(page, "Open: 1 mg")
