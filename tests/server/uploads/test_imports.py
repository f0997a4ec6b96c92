import hashlib
import json

import pytest

from dosestep.server.review.verification.verify import verify
from dosestep.server.uploads import plan, receiving, sources
from tests.support.service import DESIGN, NO_DLT, TRIAL, faults

SHEET = "Subject,Dose level,AUC,DLT\n007,1,1.2,no\n008,2,,\n"
LAB = "Subject,Time,Concentration\n007,0,BLQ\n007,1,4\n007,2,3\n007,4,2\n007,8,1\n"
sqlite_only = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def send(service, content, route="imports", *, code="T1", name="site.csv", etag=None, options=None, **fields):
    fields |= {"options": json.dumps(options)} if options else {}
    headers = {"If-Match": etag} if etag else {}
    return service.post(f"/trials/{code}/{route}", files={"file": (name, content)}, data=fields, headers=headers)


def answer(response):
    assert response.status_code == 200, response.text
    return response.json()


def preview(service, content, **more):
    return answer(send(service, content, "imports/preview", **more))


def stored(service):
    service.recommendation()
    return [*service.everything(), service.rows("import_settings")]


def test_a_file_is_previewed_then_applied_as_one_revision_and_again_changes_nothing(trial):
    before = stored(trial)
    shown = preview(trial, SHEET, name="site é.csv")
    assert [(p["subject"], p["position"], p["values"]["dlt"]) for p in shown["new"]] == [
        ("007", 1, False),
        ("008", 2, None),
    ]
    assert [column["field"] for column in shown["columns"]] == ["subject", "dose_level", "auc", "dlt"]
    assert stored(trial) == before

    assert answer(send(trial, SHEET, name="exports/site é.csv", etag=shown["etag"]))["revision"] == 2
    after = stored(trial)
    assert trial.statuses() == ["ready", "ready"]
    events = [event for event in trial.events() if event["source"] == "file"]
    assert [e["kind"] for e in events] == ["trial.activated", "patient.entered", "patient.entered", "import.applied"]
    origin = ("edc", 2, "site é.csv", hashlib.sha256(SHEET.encode()).hexdigest())
    assert {(e["actor"], e["revision"], e["source_detail"], e["source_hash"]) for e in events} == {origin}

    again = answer(send(trial, SHEET, etag=shown["etag"]))
    assert (again["revision"], again["counts"]) == (2, {"new": 0, "changed": 0, "unchanged": 2, "problems": 0})
    assert stored(trial) == after
    assert verify(trial.database).faults == []


@sqlite_only
def test_one_wrong_cell_stores_nothing(trial):
    before, wrong = stored(trial), SHEET + "009,1,2.5,perhaps\n"
    [problem] = preview(trial, wrong)["problems"]
    assert (problem["row"], problem["column"]) == (4, "DLT")
    refused = send(trial, wrong)
    assert faults(refused) == ["file"]
    assert "row 4, column DLT" in refused.json()["detail"]
    assert faults(send(trial, SHEET + "a/b,1,2.5,no\n")) == ["file"]
    assert stored(trial) == before


@sqlite_only
def test_only_overwriting_and_withdrawn_entries_need_a_reason(trial):
    answer(send(trial, SHEET))
    answer(send(trial, LAB))
    later = "Subject,AUC,DLT\n007,1.3,\n008,4.5,no\n"
    shown = preview(trial, later)
    assert [(c["subject"], c["corrected"]) for c in shown["changed"]] == [("007", ["auc"]), ("008", [])]
    assert shown["changed"][0]["changes"] == {"auc": {"old": 1.2, "new": 1.3}}
    assert faults(send(trial, later)) == ["reason"]
    answer(send(trial, later, reason="New assay"))
    assert [(e["kind"], e["reason"]) for e in trial.events("patient")[-2:]] == [
        ("patient.corrected", "New assay"),
        ("patient.updated", None),
    ]
    assert len(trial.patients()[0]["samples"]) == 5

    trial.put("/trials/T1/patients/008/withdrawal", json={"reason": "Duplicate"})
    lab = LAB.replace("007", "008")
    assert preview(trial, lab)["changed"][0]["withdrawn"] == "Duplicate"
    assert faults(send(trial, lab), 409) == ["reason"]
    assert "out of the fit" in answer(send(trial, lab, reason="For the record"))["warnings"][0]
    assert trial.patients()[1]["withdrawn"] == "Duplicate"


@sqlite_only
def test_a_preview_holds_only_for_its_file_and_its_revision(trial):
    etag = preview(trial, SHEET)["etag"]
    assert faults(send(trial, SHEET.replace("no", "yes"), etag=etag), 412) == []
    trial.enter("A", **NO_DLT)
    assert faults(send(trial, SHEET, etag=etag), 412) == []
    assert len(trial.patients()) == 1


@sqlite_only
def test_an_entry_made_while_the_file_is_read_is_neither_held_up_nor_overwritten(trial, monkeypatch):
    trial.enter("007", dose_level=1)
    read_file = sources.Upload.read

    def read_while_a_colleague_writes(*arguments, **options):
        trial.enter("007", dlt=True)
        return read_file(*arguments, **options)

    monkeypatch.setattr(sources.Upload, "read", read_while_a_colleague_writes)
    answer(send(trial, LAB))
    [patient] = trial.patients()
    assert (patient["dlt"], len(patient["samples"])) == (True, 5)


def test_a_mapping_is_remembered_audited_and_forgotten(trial):
    first, second = (f"Subject,Dose level,AUC,CRF7\n{subject},1,1.2,yes\n" for subject in "AB")
    options = {"columns": {"CRF7": "dlt", "AUC": None}}
    answer(send(trial, first, options=options, remember="false"))
    assert trial.events("import.settings") == []
    answer(send(trial, first, options=options))
    assert trial.events("import.settings")[0]["changes"]["columns"]["new"] == options["columns"]

    shown = preview(trial, second)
    assert (shown["new"][0]["values"]["dlt"], shown["new"][0]["values"]["auc"]) == (True, None)
    assert shown["warnings"] == ["Left out, as the trial remembers: AUC."]
    assert "CRF7 is DLT" in shown["notes"][-1]
    assert preview(trial, "Subject,Dose level\nC,1\n")["problems"] == []

    assert answer(trial.put("/trials/T1/imports/settings", json={}))["columns"] == {}
    assert faults(send(trial, second, etag=shown["etag"]), 412) == []
    assert verify(trial.database).faults == []


@sqlite_only
def test_an_analyte_is_remembered_but_a_decimal_mark_is_asked_again(trial):
    answer(send(trial, SHEET))
    lab = "Subject\tAnalyte\tTime\tConcentration\n007\tABC\t1\t1,250\n007\tM1\t1\t2,500\n"
    answer(send(trial, lab, options={"answers": {"analyte": "ABC", "decimal_mark": "comma"}}))
    assert trial.patients()[0]["samples"] == [{"time": 1, "concentration": 1.25}]
    assert {q["name"]: q["answer"] for q in preview(trial, lab)["questions"]} == {
        "analyte": "ABC",
        "decimal_mark": None,
    }
    planted = trial.put("/trials/T1/imports/settings", json={"answers": {"decimal_mark": "comma"}})
    assert faults(planted) == ["answers.decimal_mark"]


@sqlite_only
def test_a_filled_in_template_imports(service):
    service.post("/trials", json=TRIAL | {"design": DESIGN | {"auc_unit": "ng*h/mL"}})
    sheet = service.get("/trials/T1/imports/template").content
    assert b"Concentration (ng/mL)" in sheet
    [new] = preview(service, sheet + b"007,2,31.5,no,,,\n")["new"]
    assert (new["values"]["dose_level"], new["values"]["auc"], new["values"]["dlt"]) == (2, 31.5, False)
    [new] = preview(service, sheet + b"007,2,,,,1,40\n007,,,,,2,BLQ\n")["new"]
    assert [sample["concentration"] for sample in new["values"]["samples"]] == [40, "BLQ"]
    workbook = preview(service, service.get("/trials/T1/imports/template?format=xlsx").content, name="t.xlsx")
    assert [column["field"] for column in workbook["columns"]][4:8] == [
        "not_evaluable",
        "time",
        "concentration",
        "dosed_on",
    ]
    assert all(column["field"] for column in workbook["columns"])


@sqlite_only
def test_look_alike_subjects_and_another_order_are_pointed_out_and_a_full_trial_refuses(trial, monkeypatch):
    answer(send(trial, SHEET))
    sheet = "Subject,Dose level\n9,1\n008,2\n"
    assert "New patients come last" in preview(trial, sheet)["warnings"][0]
    twin = answer(trial.post("/trials/T1/batch/preview", json={"patients": [{"subject": "7", "dose_level": 1}]}))
    assert "7 (on record: 007)" in twin["warnings"][0]
    monkeypatch.setattr(plan, "MAX_PATIENTS", 2)
    assert "holds at most 2" in send(trial, sheet).json()["detail"]


def test_a_batch_does_the_same_for_json(trial):
    def post(route="batch", **body):
        return trial.post(f"/trials/T1/{route}", json=body)

    good = [{"subject": "007", **NO_DLT}, {"subject": "008", "dose_level": 2}]
    wrong = [
        *good,
        {"subject": "009", "dose_level": 9},
        {"subject": "007"},
        {"subject": 10},
        {"subject": "X", "dtl": 1},
    ]
    expected = ["2.dose_level", "3.subject", "4.subject", "5.dose_level", "5.dtl"]
    assert faults(post(patients=wrong)) == [f"patients.{field}" for field in expected]
    assert answer(post("batch/preview", patients=wrong))["counts"]["problems"] == 5
    assert trial.patients() == []
    assert [answer(post(patients=good))["revision"] for _ in range(2)] == [2, 2]
    cleared = [{"subject": "007", "dlt": None}]
    assert faults(post(patients=cleared)) == ["reason"]
    assert answer(post(patients=cleared, reason="Under review"))["counts"]["changed"] == 1
    assert [(p["auc"], p["dlt"]) for p in trial.patients()] == [(1.2, None), (None, None)]
    assert {event["source"] for event in trial.events("import")} == {"api"}


@sqlite_only
def test_exports_are_audited_and_import_back(trial):
    samples = [{"time": -0.5, "concentration": "BLQ"}, {"time": 1 / 3, "concentration": 0.1 + 0.2}]
    trial.enter("010", dose_level=2, auc=1 / 7, dlt=True, samples=samples)
    trial.enter("007", dose_level=1, not_evaluable="=1+1; moved")
    trial.enter("GONE", dose_level=1)
    trial.put("/trials/T1/patients/GONE/withdrawal", json={"reason": "Duplicate"})
    fields = ("subject", "dose_level", "auc", "dlt", "not_evaluable", "samples")
    for format in ("csv", "xlsx", "json"):
        file, name = trial.get(f"/trials/T1/export?format={format}").content, f"back.{format}"
        assert trial.events("export")[-1]["changes"]["sha256"]["new"] == hashlib.sha256(file).hexdigest()
        assert preview(trial, file, name=name)["unchanged"] == ["010", "007"]
        trial.post("/trials", json=TRIAL | {"code": format})
        answer(send(trial, file, code=format, name=name))
        copies = trial.get(f"/trials/{format}/patients").json()["items"]
        assert [[p[f] for f in fields] for p in copies] == [[p[f] for f in fields] for p in trial.patients()[:2]]


@sqlite_only
def test_bad_uploads_name_their_cause_and_store_nothing(trial, monkeypatch):
    before, path = stored(trial), "/trials/T1/imports"
    form = {"Content-Type": "multipart/form-data; boundary=x"}
    assert faults(trial.post(path, content=SHEET), 415) == ["body"]
    assert faults(trial.post(path, content="no form", headers=form), 400) == ["body"]
    assert faults(trial.post(path, files={"other": ("a.csv", SHEET)})) == ["file"]
    assert faults(trial.post(path, files=[("file", ("a.csv", SHEET)), *[("reason", (None, "r"))] * 2])) == ["body"]
    assert faults(trial.post(path, files={"file": ("a.csv", SHEET)}, data={"options": "{"})) == ["options"]
    assert faults(send(trial, SHEET, options={"colums": {}})) == ["options.colums"]
    assert faults(send(trial, SHEET, reason="a\0")) == ["reason"]
    assert send(trial, b"").status_code == 422
    for route in ("imports", "batch"):
        huge = form | {"Content-Length": str(10**10)}
        assert trial.post(f"/trials/T1/{route}", content="x", headers=huge).status_code == 413
        assert trial.post(f"/trials/T1/{route}", content="x", headers=huge | {"Authorization": ""}).status_code == 401
    monkeypatch.setattr(receiving, "MAX_FILE_BYTES", 10)
    assert faults(send(trial, SHEET), 413) == ["file"]
    assert stored(trial) == before
    trial.put("/trials/T1/state", json={"state": "closed", "reason": "Ended"})
    assert faults(trial.post("/trials/T1/batch/preview", json={"patients": []}), 409) == []


@sqlite_only
def test_the_profile_the_figures_and_the_report_show_the_computed_auc(service):
    service.post("/trials", json=TRIAL | {"design": DESIGN | {"auc_method": "linear", "auc_unit": "mg*h/L"}})
    answer(send(service, SHEET))
    answer(send(service, LAB))
    service.recommendation()
    profile = service.get("/trials/T1/patients/007/profile").json()
    assert (profile["area"]["auc"], profile["time_unit"], profile["concentration_unit"]) == (16.5, "h", "mg/L")
    assert service.get("/trials/T1/patients/008/profile").json()["area"] is None
    exposure = service.get("/trials/T1/figures/exposure").json()["figure"]["data"]
    assert [trace["y"] for trace in exposure if trace["name"] == "No DLT"] == [[16.5]]
    report = service.get("/trials/T1/report").text.partition("<script>")[0]
    assert "<td>level 1 (12.6)</td><td>16.5</td><td>No</td>" in report
    for text in ("AUC from samples (mg*h/L)", "taken as 0: time 0", "Concentrations by dose"):
        assert text in report
