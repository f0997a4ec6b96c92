"""Entries that come faster than their fits, and files, must not pass through a stop unseen."""

import pytest

from dosestep.server.review.verification.verify import verify
from tests.support.committee import DLT, amend, described, sign, sign_in, two_dlts
from tests.support.service import NO_DLT, eventually

RECOVERY = "DEFGHIJKLMNO"


@pytest.fixture
def burst(trial):
    """No fit runs until the test asks for the recommendation."""
    trial.worker.open.clear()
    trial.enter("first", dose_level=1)
    eventually(lambda: trial.recommendation(0)["stage"] == "fitting")
    return trial


def recover(service):
    for number, subject in enumerate(RECOVERY):
        service.enter(subject, **NO_DLT | {"auc": 1 + number / 20})
    service.worker.open.set()
    return service.recommendation()


def test_a_superseded_revision_stops_the_trial(burst):
    for subject in "ABC":
        burst.enter(subject, **DLT)
    result = recover(burst)
    assert (result["action"], result["enrolment"], result["p_stop"] < 0.9) == ("stop", "closed", True)
    assert "Revision 4, which newer data overtook" in described(burst)["standing_stop"]
    assert sign_in(burst).post(f"/trials/T1/recommendations/{result['id']}/replay").json()["agrees"]
    burst.enter("P", **NO_DLT)
    assert burst.recommendation()["reasons"][0].count("An earlier stop stands") == 1
    assert verify(burst.database).faults == []


@pytest.mark.parametrize("mend", ["corrected", "withdrawn"])
def test_a_typing_error_mended_at_once_stops_nothing(burst, mend):
    two_dlts(burst)
    if mend == "corrected":
        burst.enter("A", dlt=False, reason="Typing error")
    else:
        burst.put("/trials/T1/patients/A/withdrawal", json={"reason": "Wrong trial"})
    assert recover(burst)["action"] == "dose"


@pytest.mark.parametrize(("dlts", "action"), [("AB", "dose"), ("ABC", "stop")])
def test_a_stop_whose_data_are_corrected_during_its_fit_is_judged_anew(trial, dlts, action):
    trial.worker.open.clear()
    trial.post("/trials/T1/batch", json={"patients": [{"subject": subject, **DLT} for subject in dlts]})
    eventually(lambda: trial.recommendation(0)["stage"] == "fitting")
    trial.enter("A", dlt=False, reason="Typing error")
    assert recover(trial)["action"] == action


@pytest.mark.parametrize(
    ("dlts", "amended", "action"),
    [("AB", {"stop_after": 30, "observed_stop": None}, "stop"), ("A", {"stop_probability": 0.4}, "dose")],
)
def test_each_revision_is_judged_under_its_own_design(burst, dlts, amended, action):
    for subject in dlts:
        burst.enter(subject, **DLT)
    burst.post("/trials/T1/batch", json={"patients": [{"subject": f"N{n}", **NO_DLT} for n in range(20)]})
    assert amend(burst, **amended).is_success
    assert recover(burst)["action"] == action


def test_outcomes_count_from_when_they_arrived(burst):
    for subject in RECOVERY:
        burst.enter(subject, dose_level=1)
    two_dlts(burst)
    assert recover(burst)["action"] == "stop"


def test_a_revision_whose_fit_crashed_is_judged_with_the_next(trial):
    trial.worker.errors.append(FloatingPointError("overflow"))
    two_dlts(trial)
    assert trial.recommendation()["status"] == "failed"
    patients = [{"subject": subject, **NO_DLT} for subject in RECOVERY]
    trial.post("/trials/T1/batch", json={"patients": patients})
    assert trial.recommendation()["action"] == "stop"


def test_a_stop_that_was_just_lifted_is_not_found_again_in_a_burst(trial):
    two_dlts(sign_in(trial))
    signed = trial.recommendation()["id"]
    trial.worker.open.clear()
    assert sign(trial, level=1, reason="Unrelated", recommendation=signed).status_code == 201
    trial.enter("X", dose_level=1)
    trial.enter("C", dose_level=1)
    trial.post("/trials/T1/batch", json={"patients": [{"subject": subject, **NO_DLT} for subject in RECOVERY]})
    trial.worker.open.set()
    assert trial.recommendation()["action"] == "dose"


def test_a_file_that_passes_through_a_stop_says_so_until_a_decision_is_signed(trial):
    sheet = "Subject,Dose level,DLT\n" + "".join(f"{s},1,{'no' if s in RECOVERY else 'yes'}\n" for s in "AB" + RECOVERY)
    said = "the rows up to subject D would have stopped the trial"
    for route in ("imports/preview", "imports"):
        assert said in trial.post(f"/trials/T1/{route}", files={"file": ("site.csv", sheet)}).json()["warnings"][0]
    assert (trial.recommendation()["action"], said in trial.recommendation()["warnings"][0]) == ("dose", True)
    trial.enter("P", dose_level=1)
    assert said in trial.recommendation()["warnings"][0]
    sign(sign_in(trial), level=1, reason="Reviewed")
    trial.enter("Q", dose_level=1)
    assert said not in str(trial.recommendation()["warnings"])
    assert verify(trial.database).faults == []
