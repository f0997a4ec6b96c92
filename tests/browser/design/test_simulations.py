"""From a trial's design to the report of its simulation."""

import csv

from playwright.sync_api import expect

from tests.browser.support import field, fill_in, open_tab, plots, press, rows

PAPER = "Toumazi et al. (2018)"
VARIANT = "Stepwise until a DLT, no guards (the paper's)"
OWN = "<b>Slow</b> clearance"


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path()


def fault(page, text):
    return page.locator(".field > .error").filter(has_text=text)


def test_designs_are_compared_on_virtual_patients(page, watch, trial, colleague):
    watch.allow(422)
    dialog = page.get_by_role("dialog")
    open_tab(page, "Design")
    page.get_by_role("link", name="Simulate this design").click()
    fill_in(page, {"Sample size": "", "Trials": "8"})
    press(page, "Run simulation")
    expect(fault(page, "Sample size is required")).to_be_visible()
    expect(fault(page, "tick at least one")).to_be_visible()

    fill_in(page, {"Sample size": "9"})
    field(page, VARIANT).check()
    field(page, PAPER).check()
    press(page, "Add an edited copy")
    fill_in(dialog, {"Name of the design": "Larger"})
    fill_in(dialog, {"Sample size": "12"})
    press(dialog, "Keep design")

    press(page, f"Virtual patients of {PAPER}")
    expect(rows(page, "Virtual patients")).to_have_count(9 * 6)
    expect(plots(dialog).first).to_be_visible()
    patients = downloaded(page, "Download CSV")
    press(dialog, "Close")

    press(page, f"Edit a copy of {PAPER}")
    fill_in(page, {"Name of the scenario": OWN, "Toxic AUC": "-1"})
    fill_in(page, {"Paste rows, with their headings": "clearance\tvolume\n5\t80\n6\t90\n"})
    press(page, "Run simulation")
    expect(fault(page, "Use these rows")).to_be_visible()
    press(page, "Use these rows")
    expect(page.get_by_text("Using your 2 virtual patients")).to_be_visible()
    page.get_by_label("File", exact=True).set_input_files(patients)
    expect(page.get_by_text("Using your 9 virtual patients")).to_be_visible()
    press(page, "Run simulation")
    expect(fault(page, "Toxic AUC")).to_be_visible()
    fill_in(page, {"Toxic AUC": "8"})
    expect(page.get_by_text("3 designs under 2 scenarios: 48 simulated trials")).to_be_visible()
    press(page, "Run simulation")

    expect(page.get_by_text("Finished", exact=True)).to_be_visible(timeout=120_000)
    expect(page.get_by_text("Simulated: no real patients")).to_be_visible()
    path = page.url.split("#")[1]
    stored = colleague.call("GET", path)
    assert [each["design"]["max_patients"] for each in stored["designs"]] == [9, 9, 12]
    assert len(stored["scenarios"][1]["patients"]) == 9
    for result in colleague.call("GET", f"{path}/results")["items"]:
        row = rows(page, f"Designs under {result['scenario_name']}").nth(result["design"])
        expect(row.locator("th, td")).to_have_text([result["design_name"], *result["headlines"].values()])
    expect(rows(page, "Larger, table 1")).to_have_count(6)
    expect(plots(page).first).to_be_visible()

    field(page, "Scenario").select_option(label=OWN)
    field(page, "Design").select_option(label="Larger")
    fill_in(page, {"Trial number": "8"})
    press(page, "Show trial")
    levels = colleague.call("GET", f"{path}/trials/8?design=2&scenario=1")["trial"]["levels"]
    expect(page.get_by_role("region", name="Simulated trial 8 of Larger")).to_contain_text("; ".join(map(str, levels)))
    page.get_by_text("What was simulated").click()
    expect(page.get_by_role("region", name=OWN)).to_contain_text("9 patients")
    with downloaded(page, "Export trials CSV").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 48
    assert "Larger" in downloaded(page, "Download report").read_text(encoding="utf-8")

    page.get_by_role("link", name="Change and run again").click()
    expect(field(page, VARIANT)).to_be_checked()
    expect(field(page, PAPER)).to_be_checked()
    fill_in(page, {"Title": "Too long", "Trials": "5000"})
    press(page, "Run simulation")
    expect(page.get_by_text("of 30,000 trials")).to_be_visible()
    press(page, "Cancel simulation")
    expect(page.get_by_text("This simulation was cancelled")).to_be_visible()
    page.get_by_role("link", name="Simulations", exact=True).click()
    expect(rows(page, "Simulations")).to_contain_text(["Cancelled", "Finished"])

    page.get_by_role("link", name="New simulation").click()
    field(page, "Model").select_option(label="DTOX")
    fill_in(page, {"Doses": "10 20 40", "Dose unit": "mg", "Anticipated MTD": "20", "Target DLT probability": "0.25"})
    press(page, "Continue to scenarios")
    expect(page.get_by_text("MTD at level")).to_have_count(6)


def test_the_standard_set_follows_the_ladder_and_shows_where_a_design_does_worst(page):
    page.goto("/#/simulations/new")
    field(page, "Model").select_option(label="3+3")
    fill_in(page, {"Doses": "10 20", "Dose unit": "mg"})
    press(page, "Continue to scenarios")
    press(page, "Add the standard set")
    expect(page.get_by_text("1 design under 7 scenarios")).to_be_visible()
    press(page, "Edit 3+3")
    fill_in(page.get_by_role("dialog"), {"Doses": "10 20 40"})
    press(page, "Keep design")
    expect(page.get_by_text("1 design under 8 scenarios")).to_be_visible()
    expect(field(page, "MTD at level 2")).to_have_accessible_description("12.6% · 25% · 43.7%")
    fill_in(page, {"Sample size": "18", "Trials": "10"})
    press(page, "Run simulation")
    worst = page.get_by_role("region", name="Where the design does worst")
    expect(worst).to_contain_text("the right dose", timeout=120_000)


def test_a_design_with_no_mtd_has_a_table_of_its_own(page, colleague):
    boin = {"model": "boin", "doses": [10, 20], "max_patients": 6}
    designs = [{"name": f"Target {target}", "design": boin | {"target": target}} for target in (0.15, 0.35)]
    scenario = {"name": "Toxic", "p_tox": [0.4, 0.6], "p_grade_2": [0.5, 0.8]}
    plan = {"title": "No MTD", "designs": designs, "scenarios": [scenario], "trials": 10}
    page.goto(f"/#/simulations/{colleague.call('POST', '/simulations', plan)['id']}")
    expect(page.get_by_text("Finished", exact=True)).to_be_visible(timeout=120_000)
    expect(rows(page, "Designs with no MTD under Toxic")).to_contain_text("Target 0.15no MTD")
    expect(rows(page, "Designs under Toxic")).to_contain_text("Target 0.35level 1")
    expect(page.locator(".comparison td:empty")).to_have_count(0)
    expect(plots(page).first).to_be_visible()
    page.get_by_role("link", name="Change and run again").click()
    expect(field(page, "True chances of grade 2 or more")).to_have_value("0.5; 0.8")
