import pytest
from sqlalchemy import exc, text

from dosestep.server.fitting.tables import Fit
from dosestep.server.review.verification.verify import verify
from dosestep.server.trail.events import digest
from tests.support.committee import DLT, amend, described, move, sign, sign_in
from tests.support.plugins.repeats import on_both_databases
from tests.support.service import NO_DLT, faults


@pytest.fixture
def committee(trial):
    return sign_in(trial)


def decisions(service):
    return service.get("/trials/T1/decisions").json()["items"]


def verdict(service):
    return service.recommendation()["action"], described(service)["standing_stop"] is not None


@on_both_databases()
def test_a_signature_is_a_persons_and_is_bound_to_its_recommendation_for_good(trial):
    assert sign(trial, level=1).status_code == 403
    sign_in(trial)
    assert faults(sign(trial, level=1, password="wrong")) == ["password"]
    assert faults(sign(trial, level=2)) == faults(sign(trial, "stop")) == ["reason"]
    assert faults(sign(trial, level=7, reason="x")) == ["choice.dose_level"]
    assert faults(sign(trial)) == faults(sign(trial, "stop", 1, reason="x")) == ["choice"]
    assert (decisions(trial), described(trial)["state"]) == ([], "draft")

    first, again = sign(trial, level=1), sign(trial, level=1)
    assert (first.status_code, again.status_code) == (201, 200)
    [signed] = decisions(trial)
    assert signed == first.json() == described(trial)["decision"]
    assert (signed["choice"], signed["as_recommended"]) == ({"dose_level": 1, "dose": 12.6}, True)
    assert (signed["signature"]["name"], signed["signature"]["signed_at"][-1]) == ("Test Signer", "Z")
    assert "I approve this dose" in signed["signature"]["meaning"]
    assert described(trial)["state"] == "active"
    with trial.database.reading() as session:
        assert signed["result_digest"] == digest(session.get(Fit, signed["recommendation"]).result)
    [event] = trial.events("decision.signed")
    assert (event["actor"], event["changes"]["result_digest"]["new"]) == ("signer", signed["result_digest"])

    postgres = trial.database.engine.dialect.name == "postgresql"
    wholesale = "TRUNCATE decisions" if postgres else "REPLACE INTO decisions SELECT * FROM decisions"
    for statement in ("UPDATE decisions SET action = 'stop'", "DELETE FROM decisions", wholesale):
        with pytest.raises(exc.IntegrityError, match="append-only"), trial.database.writing() as write:
            write.execute(text(statement))


def test_a_stale_or_pending_recommendation_cannot_be_signed_and_a_failed_one_needs_a_reason(committee):
    stale = committee.recommendation()["id"]
    committee.worker.open.clear()
    committee.worker.errors.append(FloatingPointError("overflow"))
    committee.enter("A", **NO_DLT)
    for number in (stale, committee.recommendation(0)["id"]):
        assert faults(sign(committee, level=1, recommendation=number), 409) == ["recommendation"]
    committee.worker.open.set()
    assert "fit failed" in sign(committee, level=1).json()["detail"]
    assert sign(committee, level=1, reason="Stay meanwhile").json()["as_recommended"] is False


def test_a_decision_is_flagged_by_corrections_but_not_by_additions(committee):
    committee.enter("A", dose_level=1, dlt=False)
    committee.enter("B", **NO_DLT)
    assert sign(committee, level=2).json()["newer_data"] is False
    committee.enter("A", auc=1.3)
    committee.enter("A", auc=1.4, reason="The signer never saw it")
    committee.enter("C", dose_level=2, position=1, reason="Entered late")
    committee.put("/trials/T1/patients/C/withdrawal", json={"reason": "Duplicate"})
    assert [(d["flags"], d["newer_data"]) for d in decisions(committee)] == [([], True)]

    committee.enter("A", dlt=True, reason="Regraded")
    committee.enter("A", dlt=False, position=3, reason="Regraded again")
    committee.put("/trials/T1/patients/B/withdrawal", json={"reason": "Wrong trial"})
    assert decisions(committee)[0]["flags"] == [
        "DLT of subject A corrected in revision 8: Regraded",
        "Subject B was marked as entered in error in revision 10: Wrong trial",
        "The order of enrolment was corrected.",
    ]


def test_a_lifted_stop_stays_lifted_until_something_new_is_observed(committee):
    for subject in "ABC":
        committee.enter(subject, **DLT)
    assert verdict(committee) == ("stop", True)
    assert "lift a stop" in sign(committee, level=1).json()["detail"]
    assert "I lift the standing stop" in sign(committee, level=1, reason="Not related").json()["signature"]["meaning"]
    assert verdict(committee) == ("stop", False)
    assert "earlier stop" not in str(committee.recommendation()["reasons"])
    assert committee.enter("D", dose_level=1)["flags"] == []
    assert verdict(committee) == ("stop", False)
    assert described(committee)["decision"]["standing"] == "in_force"

    committee.enter("D", dlt=True)
    assert verdict(committee) == ("stop", True)
    assert described(committee)["decision"]["standing"] == "stopped"
    assert committee.enter("E", dose_level=1)["flags"] == ["Entered while the trial was stopped."]
    assert [event["kind"] for event in committee.events("trial.stop")] == [
        "trial.stopped",
        "trial.stop_lifted",
        "trial.stopped",
    ]


def test_a_decision_on_a_failed_fit_overrules_no_stop(committee):
    assert amend(committee, stop_probability=0.999999).is_success
    for subject in "AB":
        committee.enter(subject, **DLT)
    assert verdict(committee) == ("dose", False)
    committee.worker.errors.append(FloatingPointError("overflow"))
    committee.enter("C", **DLT)
    assert sign(committee, level=1, reason="Stay meanwhile").status_code == 201
    committee.post("/trials/T1/recommendation/retry")
    assert verdict(committee) == ("stop", True)


def test_a_signed_stop_stands_until_a_signature_lifts_it(committee):
    sign(committee, "stop", reason="Finding in animals")
    committee.enter("A", **NO_DLT)
    move(committee, "paused")
    move(committee, "active")
    assert verdict(committee) == ("stop", True)
    assert "Finding in animals" in committee.recommendation()["reasons"][0]
    sign(committee, level=2, reason="Finding refuted")
    assert verdict(committee) == ("dose", False)
    assert [d["standing"] for d in decisions(committee)] == ["in_force", "replaced"]
    assert verify(committee.database).faults == []


def test_an_entry_is_judged_by_the_decision_of_its_time(committee):
    committee.enter("A", **NO_DLT)
    sign(committee, level=2)
    committee.enter("B", dose_level=2)
    flag = "Given level 3 (44.7), whereas decision 1 was level 2 (34.7)."
    assert committee.enter("C", dose_level=3)["flags"] == [flag]
    sign(committee, "complete", 3, reason="Enough is known")
    committee.enter("D", dose_level=3)
    late = "Entered after decision 2 had completed the trial."
    assert [patient["flags"] for patient in committee.patients()] == [[], [], [flag], [late]]
    assert committee.enter("C", dose_level=2, reason="Typing error")["flags"] == []


def test_a_decision_lapses_when_its_dose_is_amended(committee):
    sign(committee, level=1)
    amend(committee, target=0.25)
    assert described(committee)["decision"]["standing"] == "in_force"
    amend(committee, doses=[10, 34.7, 44.7])
    assert described(committee)["decision"]["standing"] == "lapsed"
    assert committee.enter("A", dose=10)["flags"] == ["Given level 1 (10), whereas decision 1 was level 1 (12.6)."]
