import numpy as np
import pytest

import dosestep
from dosestep.errors import InputError
from dosestep.kinds.registry import read_scenario, simulator_of
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.simulation import in_time
from dosestep.kinds.toxicity.simulation.in_time import Ward
from tests.support.toxicity import design, on, recommend

TRIAL = {"max_patients": 12, "cohort_size": 3, "dlt_window_days": 28, "stop_after": 3}
PARTIAL = {"partial_follow_up": "adaptive", "min_follow_up_days": 14}


def simulated(trial, trials, toxic_auc=8, **calendar):
    truth = read_scenario(trial, {"toxic_auc": toxic_auc, "auc_method": "true", "calendar": calendar or None})
    simulator = simulator_of(trial)
    simulator.check(trial, truth)
    found = [simulator.run_trial(trial, truth, 1, number) for number in range(1, trials + 1)]
    return found, simulator.summarise(trial, truth, 1, found)


@pytest.mark.parametrize("model", ["pktox", "crm"])
@pytest.mark.parametrize("fields", [PARTIAL, {"wait_for_cohort": True}, PARTIAL | {"wait_for_cohort": True}])
def test_a_live_trial_with_the_same_dates_gives_every_patient_the_same_dose(model, fields, monkeypatch):
    trial, dose, checked = design(model, **TRIAL, **fields), Ward.dose, []

    def as_entered(row, day):
        place, auc, dosed, days, outcome = row
        values = {
            "dose_level": place + 1,
            "dosed_on": on(dosed),
            "auc": auc if day >= dosed + 10 and trial.uses_auc else None,
        }
        if day < dosed + days:
            return values | {"followed_until": on(day)}
        if np.isnan(outcome):
            return values | {"followed_until": on(dosed + days), "not_evaluable": "Left"}
        return values | {"dlt": outcome, "dlt_on" if outcome else "followed_until": on(dosed + days)}

    def checking(ward, day, level, **more):
        live = recommend(trial, {str(n): ToxicityPatient(**as_entered(row, day)) for n, row in enumerate(ward.rows)})
        checked.append((live.enrolment, live.dose_level) == ("open", level))
        dose(ward, day, level, **more)

    monkeypatch.setattr(in_time.Ward, "dose", checking)
    simulated(trial, 2, toxic_auc=5, patients_per_month=4, lab_days=10, drop_out=0.2)
    assert len(checked) > 12
    assert all(checked)


def test_cohorts_that_wait_take_the_path_of_a_trial_without_a_calendar_only_slower():
    trial = design("crm", **TRIAL, wait_for_cohort=True)
    timeless, _ = simulated(trial, 10, toxic_auc=30)
    waiting, summary = simulated(trial, 10, toxic_auc=30, patients_per_month=300)
    assert [(t.levels, t.selected) for t in waiting] == [(t.levels, t.selected) for t in timeless]
    assert max(t.duration_days for t in waiting) in range(4 * 28, 4 * 28 + 3)
    assert summary.turned_away > 0
    assert "duration_days" not in timeless[0].model_dump()


def test_partial_follow_up_shortens_a_trial_and_those_who_leave_are_replaced():
    calendar = {"patients_per_month": 3, "drop_out": 0.2}
    _, waiting = simulated(design("crm", **TRIAL, wait_for_cohort=True), 30, **calendar)
    trials, partial = simulated(design("crm", **TRIAL, **PARTIAL), 30, **calendar)
    assert partial.duration_months < 0.8 * waiting.duration_months
    assert partial.turned_away < waiting.turned_away
    assert partial.without_outcome > 1
    assert {len(t.levels) - len(t.without_outcome) for t in trials if t.selected} == {12}
    assert "Duration in months" in partial.headlines()


def test_the_share_of_late_dlts():
    trial = design(**TRIAL)
    calendar = read_scenario(trial, {"toxic_auc": 1, "calendar": {"patients_per_month": 1, "late_dlts": 0.8}}).calendar
    ward = Ward(trial, calendar, np.random.default_rng(1))
    for _ in range(4000):
        ward.dose(0, 1, toxic=True, graded=False, auc=1.0)
    assert np.mean([row[3] > 14 for row in ward.rows]) == pytest.approx(0.8, abs=0.02)


def test_a_calendar_needs_a_window():
    with pytest.raises(InputError, match="dlt_window_days"):
        simulated(design(max_patients=6), 1, patients_per_month=2)


def test_everyone_dosed_is_followed_to_their_outcome_and_a_toxic_ladder_has_no_mtd():
    stated = {"model": "boin", "doses": [10, 20, 40], "target": 0.25, "cohort_size": 3, "max_patients": 30}
    scenario = {"p_tox": [0.56, 0.65, 0.7], "calendar": {"patients_per_month": 6, "late_dlts": 0.7}}
    unguarded, waiting = (
        dosestep.simulate(stated | {"dlt_window_days": 28} | fields, scenario, trials=200, seed=1)
        for fields in ({"max_pending": None}, {"wait_for_cohort": True})
    )
    assert unguarded.without_outcome == waiting.without_outcome == 0
    assert unguarded.dlts / unguarded.patients == pytest.approx(0.56, abs=0.05)
    assert unguarded.dlts > waiting.dlts + 0.5
    assert (waiting.true_mtd, waiting.selected_above_mtd) == (None, pytest.approx(1 - waiting.stopped))


@pytest.mark.parametrize("calendar", [None, {"patients_per_month": 3}])
def test_a_simulated_grade_2_ends_the_titration(calendar):
    stated = {"model": "3+3", "doses": [10, 20, 40, 80], "dlt_window_days": 28}
    stated |= {"start_up_cohort_size": 1, "start_up_until_grade_2": 1}
    scenario = {"p_tox": [0] * 4, "calendar": calendar}
    graded, plain = (
        dosestep.simulate(stated, scenario | more, trials=5, seed=1) for more in ({"p_grade_2": [0, 1, 1, 1]}, {})
    )
    assert (graded.patients, plain.patients) == (1 + 3 + 3 + 3, 1 + 1 + 1 + 3)
    assert any("p_grade_2" in note for note in plain.model_dump()["notes"])
