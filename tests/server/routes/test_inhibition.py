"""Inhibition trials through the API. No test here fits a response, so none needs PyMC."""

import pytest

from dosestep.kinds.inhibition import fit
from dosestep.kinds.inhibition.demo import examples
from dosestep.server import demo as seeding
from dosestep.server.review.verification.verify import verify
from tests.support.committee import described, sign, sign_in
from tests.support.inhibition import DESIGN
from tests.support.service import TRIAL, faults, running_service

DOSE = {"day": 0, "value": 3}


@pytest.fixture
def trial(service):
    assert service.post("/trials", json=TRIAL | {"design": DESIGN}).status_code == 201
    assert service.recommendation()["headline"] == "Cohort 1: 3, 10, 30 mg/kg"
    return service


def test_bad_entries_are_named_and_change_nothing(trial):
    trial.enter("A", doses=[DOSE])
    trial.recommendation()
    before = trial.everything()
    for subject, values, field in (
        ("B", {"responses": [{"day": 1, "value": 0.5}]}, "doses"),
        ("A", {"responses": [{"day": 1, "value": 0}]}, "responses.0.value"),
        ("A", {"doses": [DOSE, {"value": 10}]}, "doses.1.day"),
        ("A", {"doses": [DOSE, DOSE]}, "doses"),
        ("A", {"doses": [DOSE | {"value": 5}]}, "reason"),
    ):
        assert faults(trial.put(f"/trials/T1/patients/{subject}", json=values)) == [field]
    assert trial.everything() == before


def test_an_open_cohort_keeps_the_sequence_recommended_when_it_opened(trial):
    for subject in "ABC":
        trial.enter(subject, doses=[DOSE])
    opened = trial.recommendation()
    assert opened["carried"] == {"cohort": 2, "doses": [3, 10, 30]}
    trial.worker.errors.append(RuntimeError("a failed fit in between"))
    trial.enter("D", doses=[DOSE | {"value": 5}])
    assert trial.recommendation()["status"] == "failed"
    trial.enter("D", concentrations=[{"day": 1, "value": 70}])
    held = trial.recommendation()
    assert held["headline"] == opened["headline"]
    assert "as recommended when it opened" in held["reasons"][0]
    inputs = [row["inputs"] for row in trial.rows("recommendations")]
    assert "carried" not in inputs[0]
    assert "carried" in inputs[-1]
    assert trial.post(f"/trials/T1/recommendations/{held['id']}/replay").json()["agrees"]
    names = [item["name"] for item in trial.get("/trials/T1/figures").json()["items"]]
    assert names == ["peak-inhibition", "doses-by-cohort", "concentrations", "parameters-by-cohort"]


def test_the_demo_is_seeded_without_sampling(tmp_path, monkeypatch):
    monkeypatch.setattr(seeding, "examples", examples)
    monkeypatch.setattr(fit, "Hierarchy", None)
    url = f"sqlite:///{tmp_path / 'demo.db'}"
    with running_service(url) as service:
        seeding.add_examples(service.database)
        assert service.get("/trials/DEMO-INHIBITION").json()["patients"] == 6
        statuses = [fit["status"] for fit in service.get("/trials/DEMO-INHIBITION/recommendations").json()["items"]]
        assert statuses[1:] == ["superseded"] * 5 + ["ready"]


def test_dlts_bar_the_signed_sequence_until_a_decision_allows_more(trial):
    sign_in(trial)
    assert sign(trial, choice={"sequence": [3, 10, 30]}).status_code == 201
    for subject in "ABC":
        trial.enter(subject, doses=[DOSE], dlt=True)
    assert trial.recommendation()["headline"] == "Cohort 2: 1, 1, 1 mg/kg"
    assert "at or below 3 mg/kg" in described(trial)["decision"]["barred"]
    assert sign(trial, choice={"sequence": [1, 3, 5]}, reason="Infusion reactions; premedicate").status_code == 201
    assert trial.recommendation()["headline"] == "Cohort 2: 1, 3, 5 mg/kg"
    assert described(trial)["decision"]["standing"] == "in_force"
    trial.enter("D", doses=[DOSE], dlt=True)
    assert trial.recommendation()["headline"] == "Cohort 2: 1, 1, 1 mg/kg"
    assert "no longer held" in trial.enter("E", doses=[DOSE])["flags"][0]
    assert verify(trial.database).faults == []
