import json

import pytest

from tests.support.committee import amend, described, sign, sign_in
from tests.support.service import DESIGN, faults

DOSES = DESIGN["doses"]
WIDER = [6, 12.6, 20, *DOSES[1:]]
SKELETON = [0.02, 0.06, 0.12, 0.2, 0.3, 0.4]


@pytest.fixture
def running(trial):
    trial.enter("A", dose_level=1, auc=1.2, dlt=False)
    for subject, auc in (("B", 3.9), ("B2", 3.1), ("B3", 2.7)):
        trial.enter(subject, dose_level=2, auc=auc, dlt=False)
    assert sign(sign_in(trial), level=3).is_success
    return trial


def upload(service, text, **answers):
    options = {"options": json.dumps({"answers": answers})}
    return service.post("/trials/T1/imports/preview", files={"file": ("a.csv", text)}, data=options).json()


def test_patients_decisions_and_the_start_keep_their_amounts_and_the_past_reads_as_it_was(running):
    before = described(running)["revision"]
    for _ in range(2):
        assert amend(running, doses=WIDER).json()["design"]["start_level"] == 2
    assert [(p["dose_level"], p["dose"], p["flags"]) for p in running.patients()[:2]] == [(2, 12.6, []), (4, 34.7, [])]
    trial = described(running)
    assert (trial["revision"], trial["amendments"]) == (before + 1, 1)
    decision = trial["decision"]
    assert (decision["standing"], decision["flags"], decision["choice"]["dose_level"]) == ("in_force", [], 3)
    assert decision["choice_now"] == {"dose_level": 5, "dose": 44.7}
    assert running.recommendation()["dose"] == 44.7
    past = running.get(f"/trials/T1/revisions/{before}").json()
    assert [(p["dose_level"], p["dose"]) for p in past["patients"][:2]] == [(1, 12.6), (2, 34.7)]
    assert running.enter("C", dose=44.7)["flags"] == []
    running.enter("B", dose=12.6, reason="Typing error")
    assert "Dose level of subject B corrected" in described(running)["decision"]["flags"][0]
    running.recommendation()
    report = running.get("/trials/T1/report").text
    assert "Dose corrected from level 2 (34.7)" in report
    assert running.get("/trials/T1/audit/verification").json()["faults"] == []
    assert faults(amend(running, doses=[6, 20, 34.7, 44.7])) == ["design.doses"]


def test_after_renumbering_a_new_patients_level_needs_its_amount(running):
    amend(running, doses=[*DOSES, 130])
    running.enter("C", dose_level=3)
    amend(running, doses=WIDER)
    for values in ({"dose_level": 3}, {"dose_level": 3, "dose": 44.7}, {"dose": 45}):
        assert faults(running.put("/trials/T1/patients/D", json=values)) == ["dose"]
    batch = {"patients": [{"subject": "D", "dose_level": 3}]}
    assert faults(running.post("/trials/T1/batch", json=batch)) == ["patients.0.dose"]
    assert running.enter("C", dlt=False)["dose"] == 44.7
    assert running.enter("D", dose_level=5, dose=44.7)["dose_label"] == "5"


def test_a_file_is_asked_unless_the_levels_kept_their_names(running):
    text = "Subject,Dose level\nC,3"
    proposal = running.post("/trials/T1/design/insertion", json={"dose": 20}).json()
    assert proposal["design"]["dose_labels"] == ["1", "1a", "2", "3", "4", "5", "6"]
    running.put("/trials/T1/design", json={"design": proposal["design"], "reason": "Added"})
    assert upload(running, text)["new"][0]["values"]["dose_level"] == 4
    amend(running, doses=proposal["design"]["doses"])
    [question] = upload(running, text)["questions"]
    assert (question["name"], question["answer"]) == ("renumbered_levels", None)
    assert upload(running, text, renumbered_levels="as before amendment 1")["new"][0]["values"]["dose_level"] == 4
    assert upload(running, "Subject,Dose level,Dose amount\nC,3,44.7")["new"][0]["values"]["dose_level"] == 4


def test_crm_asks_for_the_new_value_of_its_skeleton_and_proposes_one(running):
    amend(running, model="crm", skeleton=SKELETON)
    refused = amend(running, model="crm", skeleton=SKELETON, doses=WIDER)
    assert faults(refused) == ["design.skeleton"]
    assert "Proposed: [0.0088, 0.02, 0.033, 0.06, 0.12, 0.2, 0.3, 0.4]" in refused.text
    calibrated = {"model": "crm", "indifference": {"half_width": 0.05, "mtd_level": 4}}
    amend(running, **calibrated)
    assert faults(amend(running, **calibrated, doses=WIDER)) == ["design.skeleton"]
    proposed = running.post("/trials/T1/design/insertion", json={"dose": 6}).json()["design"]
    assert (proposed["dose_labels"][0], proposed["skeleton"][4]) == ("-1", pytest.approx(0.2))
    assert faults(running.post("/trials/T1/design/insertion", json={"dose": 12.6})) == ["dose"]


def test_a_stop_is_found_in_a_burst_that_spans_an_insertion(running):
    running.worker.open.clear()
    running.enter("C", dose_level=3)
    for subject in "DEF":
        running.enter(subject, dose_level=1, auc=1.3, dlt=True)
    amend(running, doses=WIDER)
    running.worker.open.set()
    assert running.recommendation()["action"] == "stop"


def test_a_regimen_is_inserted_by_its_weekly_amount_and_named_to_the_sites(trial):
    def propose(**body):
        return trial.post("/trials/T1/design/insertion", json=body)

    assert faults(propose(regimen="30 mg daily")) == ["regimen"]
    design = {"model": "boin", "target": 0.25, "regimens": ["20 mg TIW", "40 mg TIW", "40 mg daily"]}
    assert trial.put("/trials/T1/design", json={"design": design, "reason": "By schedule"}).is_success
    trial.recommendation()
    assert described(trial)["dosing"]["headline"].startswith("Open: 20 mg TIW, ")
    proposal = propose(regimen="30 mg daily").json()
    assert (proposal["level"], proposal["design"]["regimens"][2]) == (3, "30 mg daily")
    for unfit in ("30 mg", "1 g daily", "60 mg BIW", None):
        assert faults(propose(regimen=unfit)) == ["regimen"]
    assert faults(propose(regimen="30 mg daily", dose=210)) == ["dose"]
