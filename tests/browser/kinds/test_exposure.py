from playwright.sync_api import expect

from tests.browser.support import expect_verdict, field, fill_in, open_tab, press, rows, start_design

PROFILE = ((0, 0), (1, 80), (2, 90), (4, 70), (8, 40), (24, 5))


def test_a_trial_on_cmax_from_a_file_with_one_faulty_subject(page, colleague):
    start_design(page, "PKTOX", "PEAK")
    field(page, "Measure of exposure").select_option("Cmax")
    fill_in(page, {"Doses": "10 20 40", "Dose unit": "mg", "Target DLT probability": "0.25", "Anticipated MTD": "40"})
    fill_in(page, {"Cmax unit": "ng/mL", "Cmax expected at that dose": "350"})
    page.locator("summary").get_by_text("Exposure", exact=True).click()
    field(page, "Source of the Cmax").select_option("Linear")
    press(page, "Create trial")
    expect_verdict(page, "Level 1")

    lines = [
        f"{name},{dose},0,{time},{value * dose * scale:g}"
        for name, dose, scale in (("A", 10, 0.1), ("B", 10, 0.12), ("C", 20, 0.1))
        for time, value in PROFILE
    ]
    content = "\n".join(["Subject,Dose (mg),DLT,Time (h),Conc (ng/mL)", *lines, "D,20,1,1,-3"])
    open_tab(page, "Import")
    page.get_by_label("Files", exact=True).set_input_files(
        {"name": "lab.csv", "mimeType": "text/csv", "buffer": content.encode()}
    )
    page.get_by_label("That would leave out a DLT of D").select_option("D")
    expect(page.get_by_role("figure", name="Concentrations as read").get_by_text("Level 2 (20 mg)")).to_be_visible()
    press(page, "Apply import")
    open_tab(page, "Samples")
    expect(rows(page, "Exposure by dose").first).to_contain_text("98.59 (13%)")
    expect(page.get_by_text("Dose proportionality of Cmax: slope 0.87")).to_be_visible()
    open_tab(page, "Overview")
    expect(page.get_by_role("region", name="Warnings").get_by_role("listitem").first).to_contain_text(
        "A DLT of D was left out"
    )
    expect(page.locator(".overview")).not_to_contain_text("AUC")
    [applied] = colleague.call("GET", "/trials/PEAK/audit/events?kind=import.applied")["items"]
    assert applied["changes"]["answers"]["new"] == {"leave_out": "D"}
