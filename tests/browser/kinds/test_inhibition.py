"""An inhibition trial from its design to a signed, reported and verified sequence."""

import pytest
from playwright.sync_api import expect

from dosestep.kinds.inhibition.demo import DESIGN, simulated_patients
from tests.browser.support import (
    ACCOUNT,
    FIT_MS,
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

# The shared server will do: this kind has no exact engine, so its worker runs PyMC once a response is on record.
pytestmark = pytest.mark.sampling

CODE = "PD-1"
PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def test_a_cohort_sets_the_next_sequence_and_it_holds(page, watch, colleague, tmp_path):
    watch.allow(422)
    design_the_trial(page)
    enter_a_cohort(page, colleague)
    opened = fitted(page, colleague)
    doses = [step["dose"] for step in opened["sequence"]]
    assert opened["cohort"] == 2
    assert doses[-1] < 30
    shown = recommendation(page).locator(".sequence b")
    expect(shown).to_have_text([f"{dose:g} mg/kg" for dose in doses])

    press(page, "Sign a decision")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"Your password": ACCOUNT["password"]})
    field(dialog, "Dose 1 (ID25)").select_option("30")
    press(dialog, "Sign")
    expect(dialog).to_contain_text("must not fall")
    field(dialog, "Dose 1 (ID25)").select_option(f"{doses[0]:g}")
    press(dialog, "Sign")
    sequence = opened["headline"].removeprefix("Cohort 2: ")
    expect_answer(page, f"Open: {sequence.replace(', ', ' then ')}, approved")

    # A fourth patient who barely responds moves the estimates, but not the open cohort's sequence.
    expect(field(entry(page), "Dose 1")).to_have_value(f"{doses[0]:g}")
    fill_in(entry(page), {"Subject": "P04", "Baseline": "200", "Day of response 1": "4", "Response 1": "196"})
    press(page, "Save patient")
    expect(entry(page).get_by_role("status")).to_have_text("Saved P04.")
    held = fitted(page, colleague)
    assert held["sequence"][1]["exact_dose"] > opened["sequence"][1]["exact_dose"]
    expect(recommendation(page)).to_contain_text("as recommended when it opened")
    expect(shown).to_have_text([f"{dose:g} mg/kg" for dose in doses])

    review(page, sequence, tmp_path / "report.html")


def test_a_patient_who_left_early_no_longer_holds_enrolment(page, colleague):
    colleague.call(
        "POST", "/trials", {"code": "PD-2", "title": "Simulated trial", "design": DESIGN | {"cohort_size": 1}}
    )
    colleague.call("PUT", "/trials/PD-2/slots/A?wait=55")
    page.goto("/#/trials/PD-2")
    press(page, "Enter as dosed today: A")
    expect_answer(page, "Waiting for 1 outcome")
    assert colleague.patients("PD-2")["A"]["doses"] == [{"day": 0, "value": 3}]
    expect(field(entry(page), "Dose 1")).to_have_value("")
    press(page, "Edit A")
    fill_in(page.get_by_role("dialog"), {"Left early": "Moved away"})
    press(page, "Save changes")
    expect(rows(page, "Patients")).to_contain_text("Left early Moved away")
    expect_answer(page, "Open: ")


def fitted(page, colleague):
    expect(recommendation(page).locator(".sequence")).to_be_visible(timeout=2 * FIT_MS)  # The largest model.
    result = colleague.call("GET", f"/trials/{CODE}/recommendation?wait=55")
    assert result["status"] == "ready"
    expect(recommendation(page)).to_contain_text(f"revision {result['revision']} ")
    return result


def design_the_trial(page):
    start_design(page, "Target inhibition", CODE)
    fill_in(page, {"Dose unit": "mg/kg", "Concentration unit": "mg/L"})
    fill_in(page, {"Doses": "0.25 0.5 0.75 1 3 5 7 10 15 20 30", "First sequence": "3 10 30"})
    numbers = {"interval_days": 14, "pk.cl": 0.008, "pk.q": 0.015, "pk.v1": 0.045, "pk.v2": 0.04, "pk.omega": 0.3}
    numbers |= {"pk.residual": 0.12, "priors.kout.median": 0.3, "priors.ic50.median": 100}
    for name, value in (numbers | {"priors.kout.log_sd": 1.5, "priors.ic50.log_sd": 1.5}).items():
        page.locator(f"[data-field='design.{name}'] input").fill(str(value))
    expect(page.get_by_role("figure", name="Prior curve").locator(".trace").first).to_be_attached(timeout=FIT_MS)
    press(page, "Create trial")
    expect_verdict(page, "cohort 1")


def enter_a_cohort(page, colleague):
    first, *others = list(simulated_patients().items())[:3]
    expect(field(entry(page), "Dose 1")).to_have_value("3")
    fill_in(entry(page), {"Subject": "P01", "Dose 2": "10", "Day of response 1": "4", "Response 1": "0"})
    press(page, "Save patient")
    expect(entry(page)).to_contain_text("Day of dose 2 is required")
    fill_in(entry(page), {"Day of dose 2": "14"})
    press(page, "Save patient")
    expect(entry(page)).to_contain_text("Response 1 must be")
    fill_in(entry(page), {"Day of response 1": "", "Response 1": ""})
    press(page, "Save patient")

    press(page, "Edit P01")
    dialog = page.get_by_role("dialog")
    fill_in(dialog, {"Day of dose 3": "28", "Dose 3": "30"})
    for noun in ("concentration", "response"):
        text = "\n".join(f"{dated['day']}\t{dated['value']}" for dated in first[1][f"{noun}s"])
        field(dialog, f"Day of {noun} 1").evaluate(PASTE, text)
    field(dialog, "Outcome").select_option(label="No DLT")
    press(dialog, "Save changes")
    expect(rows(page, "Patients")).to_contain_text("18 values")
    assert colleague.patients(CODE)["P01"].items() >= first[1].items()
    for subject, values in others:
        colleague.enter(CODE, subject, **values)
    expect(rows(page, "Patients")).to_have_count(3)


def review(page, sequence, report):
    open_tab(page, "Figures")
    expect(plots(page)).to_have_count(6)
    open_tab(page, "Diagnostics")
    expect(rows(page, "Sampling").last).to_contain_text("Passed")
    expect(page.get_by_role("region", name="Sampling")).not_to_contain_text("exact")
    open_tab(page, "Audit")
    press(page, "Verify")
    expect(page.get_by_role("heading", name="The trail is whole")).to_be_visible()
    open_tab(page, "Decisions")
    with page.expect_download() as download:
        press(page, "Download report")
    download.value.save_as(report)
    page.goto(report.as_uri())
    expect(page.locator("figure:has(.trace)")).to_have_count(6)
    expect(page.locator("body")).to_contain_text(f"Decision 1 is in force: continue at {sequence}")
    expect(page.get_by_role("heading", name="Each patient's estimates")).to_be_visible()
