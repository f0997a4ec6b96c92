"""What holds now: whether a signed dose is barred, and whether a new patient may be dosed."""

import pytest

from dosestep.server.review.verification.verify import verify
from tests.support.committee import amend, described, move, sign, sign_in, two_dlts
from tests.support.service import NO_DLT


@pytest.fixture
def committee(trial):
    for subject in "ABC":
        trial.enter(subject, dose_level=1, dlt=False)
    return sign_in(trial)


def standing(service):
    service.recommendation()
    return described(service)["decision"]["standing"]


def enrolment(service, wait=60):
    found = service.recommendation(wait)["enrolment"]
    listed = service.get("/trials/T1/recommendations").json()["items"][0]
    assert found == described(service)["latest"]["enrolment"] == listed["enrolment"]
    return found


def test_a_barred_dose_no_longer_holds_even_before_the_fit(committee):
    sign(committee, level=2)
    committee.worker.open.clear()
    for subject in "DE":
        assert committee.enter(subject, dose_level=2, dlt=True)["flags"] == []
    decision = described(committee)["decision"]
    assert (decision["standing"], "2 DLTs in 2 patients at level 2" in decision["barred"]) == ("lapsed", True)
    [flag] = committee.enter("G", dose_level=2)["flags"]
    assert flag.startswith("Given level 2 (34.7), although decision 1 no longer held")
    [lower] = committee.enter("H", dose_level=1)["flags"]
    assert "no other had been signed" in lower
    committee.worker.open.set()
    assert (standing(committee), enrolment(committee)) == ("lapsed", "wait")
    assert "Decision 1 no longer holds" in committee.get("/trials/T1/report").text
    assert "as recommended" in committee.post("/trials/T1/look-ahead").json()["notes"][0]

    committee.enter("E", dlt=False, reason="Regraded")
    assert standing(committee) == "lapsed"
    committee.enter("D", dlt=False, reason="Regraded")
    assert standing(committee) == "in_force"
    assert committee.patients()[5]["flags"] == [flag]
    assert [event["kind"] for event in committee.events("decision.")][1:] == ["decision.barred", "decision.restored"]
    assert verify(committee.database).faults == []


def test_those_just_dosed_are_judged_by_the_outcomes_of_their_batch(committee):
    sign(committee, level=2)
    rows = [(2, True), (2, True), (2, True), (2, None), (1, None)]
    patients = [{"subject": f"P{n}", "dose_level": level, "dlt": dlt} for n, (level, dlt) in enumerate(rows)]
    committee.post("/trials/T1/batch", json={"patients": patients})
    assert [patient["subject"] for patient in committee.patients() if patient["flags"]] == ["P3", "P4"]


def test_a_barred_dose_cannot_be_signed_into_force_on_a_failed_fit(committee):
    committee.recommendation()
    committee.worker.errors.append(FloatingPointError("overflow"))
    committee.post("/trials/T1/batch", json={"patients": [{"subject": s, "dose_level": 2, "dlt": True} for s in "DEF"]})
    assert sign(committee, level=2, reason="Stay meanwhile").json()["standing"] == "lapsed"
    assert enrolment(committee) == "wait"


def test_an_overruled_stop_does_not_open_a_full_trial(trial):
    amend(sign_in(trial), max_patients=3)
    two_dlts(trial)
    sign(trial, level=1, reason="Unrelated")
    assert enrolment(trial) == "open"
    trial.enter("C", dose_level=1)
    assert enrolment(trial) == "wait"


def test_a_rule_that_the_signer_overruled_bars_nothing_until_a_new_dlt(committee):
    sign(committee, level=3, reason="Exposure is far below the active range")
    committee.enter("D", dose_level=3, dlt=False)
    assert standing(committee) == "in_force"
    committee.enter("E", dose_level=3, dlt=True)
    assert standing(committee) == "lapsed"


def test_a_rule_of_the_model_bars_a_signed_dose_too(committee):
    amend(committee, model="pklim", auc_limit=3)
    for subject, auc in zip("ABC", (0.5, 0.6, 0.4), strict=True):
        committee.enter(subject, auc=auc)
    assert sign(committee, level=2).status_code == 201
    for subject, auc in zip("DE", (5.5, 6.5), strict=True):
        committee.enter(subject, dose_level=2, auc=auc)
    assert standing(committee) == "lapsed"
    assert "exposure limit" in described(committee)["decision"]["barred"]


def test_enrolment_follows_the_fit_the_sample_size_and_the_state(committee):
    amend(committee, max_patients=5)
    assert enrolment(committee) == "open"
    committee.worker.open.clear()
    committee.enter("D", dose_level=2)
    assert enrolment(committee, 0) == "wait"
    committee.worker.open.set()
    assert enrolment(committee) == "open"
    for state, expected in (("paused", "wait"), ("active", "open")):
        move(committee, state)
        assert enrolment(committee) == expected
    committee.enter("E", dose_level=2)
    assert enrolment(committee) == "wait"
    committee.enter("E", not_evaluable="Withdrew consent")
    assert enrolment(committee) == "open"
    move(committee, "closed")
    assert enrolment(committee) == "closed"


def test_enrolment_follows_signatures(trial):
    two_dlts(sign_in(trial))
    assert enrolment(trial) == "closed"
    sign(trial, level=1, reason="Unrelated")
    assert (trial.recommendation()["action"], enrolment(trial)) == ("stop", "open")
    trial.worker.errors.append(FloatingPointError("overflow"))
    trial.enter("A", **NO_DLT, reason="Regraded")
    assert enrolment(trial) == "wait"
    sign(trial, level=1, reason="Stay meanwhile")
    assert enrolment(trial) == "open"
    sign(trial, "complete", 1, reason="Enough")
    assert enrolment(trial) == "closed"
