"""Files, pasted rows and samples, as a user brings them in."""

from playwright.sync_api import expect

from tests.browser.support import entry, field, fill_in, open_tab, press, rows

DROP = """(zone, text) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "dropped.csv"));
  zone.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def choose_file(page, name, text):
    with page.expect_file_chooser() as chooser:
        press(page, "Choose files")
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")})


def test_a_file_is_mapped_previewed_and_applied(page, watch, trial, colleague):
    watch.allow(412)
    open_tab(page, "Import")
    choose_file(page, "site.csv", "Patient;Dose level;AUC;DLT\n007;1;1,25;<b>maybe</b>\n")
    expect(rows(page, "Problems")).to_contain_text("<b>maybe</b>")
    expect(page.get_by_role("button", name="Apply import")).to_be_hidden()
    press(page, "Cancel import")

    choose_file(page, "site.csv", "Patient;Dose level;AUC;CRF7\n007;1;1,25;nein\n008;2;3,5;\n")
    field(page, "Read CRF7 as").select_option("dlt")
    expect(rows(page, "New patients")).to_contain_text(["No DLT", "Pending"])
    colleague.enter(trial, "A", dose_level=1, dlt=False)
    press(page, "Apply import")
    expect(page.get_by_text("the trial changed after the preview")).to_be_visible()
    assert list(colleague.patients(trial)) == ["A"]
    press(page, "Apply import")
    expect(page.get_by_text("2 new patients")).to_be_visible()
    expect(rows(page, "Remembered")).to_contain_text("CRF7")

    fill_in(page, {"Or paste rows from a spreadsheet, with their headings": "Patient\tAUC\tCRF7\n007\t1.5\tno\n"})
    press(page, "Preview rows")
    expect(rows(page, "Before and after")).to_have_text("AUC1.251.5")
    press(page, "Apply import")
    expect(page.locator(".upload [data-field=reason] .error")).to_contain_text("is required")
    fill_in(page, {"Reason": "New assay"})
    press(page, "Apply import")
    expect(page.get_by_text("1 changed")).to_contain_text("Imported as revision 4 of the record")
    assert colleague.patients(trial)["007"]["auc"] == 1.5

    with page.expect_download() as download:
        press(page, "Export CSV")
    page.locator(".drop-zone").evaluate(DROP, download.value.path().read_text(encoding="utf-8"))
    expect(page.get_by_text("There is nothing to change")).to_be_visible()


def test_samples_are_entered_plotted_and_corrected(page, watch, open_trial, colleague):
    watch.allow(412, 422)
    trial = open_trial(auc_method="linear")
    colleague.enter(trial, "A", dose_level=1)
    expect(entry(page).locator("[data-field=auc]")).to_have_count(0)

    press(page, "Add samples of A")
    dialog = page.get_by_role("dialog")
    field(dialog, "Time 1").evaluate(PASTE, "0\t<0.05\n1\t4\n2\t3\n4\t2\n4\tlost\n")
    press(dialog, "Save samples")
    expect(dialog).to_contain_text("Time 5 is also the time of row 4")
    fill_in(dialog, {"Time 5": "8"})
    press(dialog, "Save samples")
    expect(dialog).to_contain_text("Concentration 5 must be a number")
    fill_in(dialog, {"Concentration 5": "1,0"})
    colleague.enter(trial, "A", dlt=False)
    press(dialog, "Save samples")
    expect(dialog.get_by_role("figure", name="Log scale")).to_contain_text("Terminal slope")
    expect(dialog.locator(".definitions b")).to_have_text("16.5")

    press(dialog, "Edit samples")
    fill_in(dialog, {"Concentration 3": "BLQ"})
    press(dialog, "Save samples")
    expect(dialog).to_contain_text("Reason is required")
    fill_in(dialog, {"Reason": "Haemolysed"})
    press(dialog, "Save samples")
    expect(dialog.locator(".definitions b")).to_have_text("17")
    press(dialog, "Done")
    expect(rows(page, "Patients").get_by_role("cell", name="17", exact=True)).to_be_visible()
    expect(rows(page, "Patients")).to_contain_text("No DLT")
    press(page, "History of A")
    expect(rows(dialog, "Before and after").first).to_contain_text("time 2, concentration BLQ")
