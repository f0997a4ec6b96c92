"""Nothing here depends on the database's engine."""

import pytest

from dosestep.kinds.registry import read_design
from dosestep.kinds.toxicity.kind import ToxicityKind
from dosestep.kinds.toxicity.outlook.what_if import what_if
from dosestep.offers.what_if import Supposition
from dosestep.server.demo import examples
from tests.support import bod
from tests.support.committee import DLT, amend, move, sign, sign_in
from tests.support.service import NO_DLT, TRIAL, faults


@pytest.fixture
def database_url(tmp_path):
    return f"sqlite:///{tmp_path / 'dosestep.sqlite3'}"


def ahead(trial, **assumed):
    return trial.post("/trials/T1/look-ahead", json=assumed)


def suppose(trial, **supposed):
    return trial.post("/trials/T1/what-if", json=supposed)


def test_a_pathway_is_what_entering_its_patients_gives(trial):
    trial.enter("A", **NO_DLT)
    trial.enter("B", dose_level=2, auc=4.1, dlt=False)
    trial.recommendation()
    before = trial.everything()
    found = trial.post("/trials/T1/look-ahead").json()
    assert trial.everything() == before
    assert (found["revision"], found["first_level"], found["first_level_from"]) == (3, 3, "recommendation")
    assert ahead(trial, aucs=[1, 2, 3, 4, 5, 6]).json()["aucs"] == [1, 2, 3, 4, 5, 6]
    assert faults(ahead(trial, aucs=[1])) == ["aucs"]
    assert faults(ahead(trial, cohorts=3, cohort_size=9)) == ["cohorts"]
    branch = found
    for subject, dlts in (("C", 1), ("D", 0)):
        branch = branch["branches"][dlts]
        trial.enter(subject, dose_level=branch["level"], auc=found["aucs"][branch["level"] - 1], dlt=bool(dlts))
        assert trial.recommendation()["dose_level"] == branch["next_level"]


def test_pathways_start_from_the_signed_level_and_end_with_the_trial(trial):
    sign_in(trial)
    trial.enter("A", **NO_DLT)
    assert sign(trial, level=1, reason="Caution").is_success
    found = ahead(trial).json()
    assert (found["first_level"], found["first_level_from"]) == (1, "decision")
    assert "the rules would give level 2" in found["notes"][1]
    named = ahead(trial, first_level=3).json()
    assert (named["branches"][0]["level"], named["first_level_from"]) == (3, "request")
    assert "as signed in decision 1" in trial.get("/trials/T1/report").text

    assert sign(trial, "complete", level=1, reason="Enough").is_success
    assert ahead(trial).json()["notes"] == ["Decision 2 is to complete the trial."]
    assert move(trial, "closed").is_success
    assert ahead(trial, first_level=1).json()["branches"] == []


def test_a_standing_stop_leaves_no_pathway_and_no_hypothetical_dose(trial):
    for subject in "ABC":
        trial.enter(subject, **DLT)
    assert trial.recommendation()["action"] == "stop"
    found = ahead(trial, first_level=1).json()
    assert (found["first_level"], found["branches"]) == (None, [])
    assert suppose(trial, removed=["A", "B", "C"]).json()["would"]["action"] == "stop"


def test_the_report_has_fewer_cohorts_when_they_are_large(trial):
    for size, depth in ((1, 3), (3, 2), (6, 1), (600, 0)):
        amend(trial, cohort_size=size)
        trial.recommendation()
        report = trial.get("/trials/T1/report").text
        assert report.count('<th scope="col">Cohort ') == depth
    assert "The pathways cannot be worked out" in report


def test_what_if_stores_nothing_and_agrees_with_the_same_real_changes(trial):
    trial.enter("A", **NO_DLT)
    trial.enter("B", dose_level=2, auc=30, dlt=True)
    trial.enter("C", dose_level=2, auc=4.1)
    trial.recommendation()
    before, added = trial.everything(), {"dose_level": 3, "auc": 6.5, "dlt": True}
    answer = suppose(trial, edited={"C": {"dlt": False}}, removed=["B"], added=[added]).json()
    assert trial.everything() == before
    assert answer.keys() == {"hypothetical", "statement", "would"}
    assert answer["hypothetical"] is True
    assert not answer["would"].keys() & {"id", "revision", "status", "headline"}

    assert faults(suppose(trial, removed=["Z"])) == ["removed"]
    assert faults(suppose(trial, edited={"A": {}}, removed=["A"])) == ["removed"]
    assert faults(suppose(trial, edited={"A": {"dtl": True}})) == ["edited.A.dtl"]
    assert faults(suppose(trial, added=[{"dose_level": 7}])) == ["added.0.dose_level"]

    trial.enter("C", dlt=False)
    trial.put("/trials/T1/patients/B/withdrawal", json={"reason": "Duplicate"})
    trial.enter("D", **added)
    real = trial.recommendation()
    assert (answer["would"]["dose_level"], answer["would"]["doses"]) == (real["dose_level"], real["doses"])


def test_a_supposed_auc_stands_in_for_the_computed_one():
    [example] = [example for example in examples() if example.code == "DEMO-SAMPLES"]
    design, kind = read_design(example.design), ToxicityKind()
    patients = {subject: kind.read_patient(design, values) for subject, values in example.patients.items()}
    real = kind.recommend(design, patients, engine="exact")

    def doses(auc):
        supposed = Supposition(edited={"P12": {"auc": auc}})
        return what_if(design, patients, supposed, None).would.doses

    assert doses(real.areas[-1].auc) == [dose.model_dump() for dose in real.doses] != doses(2 * real.areas[-1].auc)


def test_other_kinds_of_trial_are_refused(service):
    service.worker.open.clear()
    assert service.post("/trials", json=TRIAL | {"design": bod.DESIGN}).status_code == 201
    assert (ahead(service).status_code, suppose(service).status_code) == (409, 409)
