from datetime import timedelta

from dosestep.days import today
from tests.support.committee import amend, described, move, sign, sign_in
from tests.support.service import faults
from tests.support.toxicity import on

WINDOW = {"dlt_window_days": 28, "partial_follow_up": "linear"}


def seen(service, **body):
    return service.post("/trials/T1/follow-up", json=body)


def test_one_visit_is_one_revision_and_ends_the_windows_that_are_over(trial):
    amend(trial, **WINDOW)
    for subject, day in (("A", 0), ("B", 10), ("LATER", 40)):
        trial.enter(subject, dose=12.6, dosed_on=on(day))
    trial.enter("DLT", dose=12.6, dosed_on=on(1), dlt=True)
    windows = trial.get("/trials/T1/follow-up", params={"on": on(30)}).json()["items"]
    assert [(w["subject"], w["ends_on"], w["days_left"]) for w in windows[:2]] == [("A", on(28), -2), ("B", on(38), 8)]
    before = described(trial)["revision"]
    assert faults(seen(trial, seen_on=on(30), subjects=["A", "DLT"]), 409) == ["subjects"]
    assert faults(seen(trial, seen_on=str(today() + timedelta(3)))) == ["seen_on"]
    assert seen(trial, seen_on=on(30)).json() == {"seen_on": on(30), "subjects": ["A", "B"], "completed": ["A"]}
    assert seen(trial, seen_on=on(30), subjects=["A", "B"]).is_success
    assert seen(trial, seen_on=on(20)).is_success
    assert described(trial)["revision"] == before + 1
    assert [(p["dlt"], p["followed_until"]) for p in trial.patients()[:3]] == [
        (False, on(30)),
        (None, on(30)),
        (None, None),
    ]
    assert trial.recommendation()["follow_up_weights"] == {"B": 20 / 28}
    assert described(trial)["latest"]["provisional"] is True


def test_follow_up_goes_on_and_ends_in_a_dlt_without_a_reason(trial):
    trial.enter("A", dose_level=1, dosed_on=on(0), followed_until=on(7))
    sign(sign_in(trial), level=1)
    trial.enter("A", followed_until=on(14))
    assert faults(trial.put("/trials/T1/patients/A", json={"followed_until": on(10)})) == ["reason"]
    assert trial.enter("A", dlt=True, dlt_on=on(12), dlt_description="Sepsis")["followed_until"] is None
    assert described(trial)["decision"]["flags"] == []
    assert trial.events("patient.corrected") == []
    assert trial.enter("A", dlt=False, reason="Regraded")["dlt_on"] is None


def test_a_date_after_the_day_of_entry_is_the_first_warning(trial):
    trial.enter("A", dose_level=1, dosed_on=on(0), followed_until=str(today() + timedelta(365)))
    assert "Check the dates of A (followed until" in trial.recommendation()["warnings"][0]


def test_backfill_below_the_decided_dose_is_no_departure_and_a_pause_closes_it(trial):
    trial.enter("A", dose_level=1, auc=1.2, dlt=False)
    assert trial.recommendation()["backfill_levels"] == [1]
    sign(sign_in(trial), level=2)
    assert trial.enter("B", dose_level=1, backfill=True, dlt=False)["flags"] == []
    assert trial.enter("C", dose_level=1, dlt=False)["flags"]
    assert trial.enter("D", dose_level=3, backfill=True)["flags"]
    move(trial, "paused")
    assert trial.recommendation()["backfill_levels"] == []


def test_later_follow_up_does_not_hide_a_stop_that_a_burst_passed(trial):
    amend(trial, model="crm", skeleton=[0.2, 0.3, 0.4, 0.5, 0.6, 0.7], **WINDOW)
    for subject in "ABCDEFGH":
        trial.enter(subject, dose_level=1, dosed_on=on(0), followed_until=on(1))
    trial.recommendation()
    trial.worker.open.clear()
    for subject in "XY":
        trial.enter(subject, dose_level=1, dosed_on=on(0), dlt=True)
    seen(trial, seen_on=on(27))
    trial.worker.open.set()
    assert trial.recommendation()["action"] == "stop"
