import re

import numpy as np
import pytest
from scipy.special import ndtr

from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from tests.support.toxicity import MODEL_ALONE, MODELS, dated, design, on, recommend, warned

WINDOW = {"dlt_window_days": 28, "partial_follow_up": "linear"}
UNGUARDED = MODEL_ALONE | {"no_skipping": False, "stop_probability": 0.999}
LEVEL_1_CLEAR = [(1, 0, False, 28), (1, 1, False, 28), (1, 2, False, 28)]
DFCRM = [
    *((3, 0, None, 178), (3, 7, False, 181), (3, 14, True, 168), (4, 21, False, 181), (4, 28, True, 24)),
    *((3, 35, False, 181), (2, 42, None, 179), (2, 49, None, 102), (2, 56, None, 42), (3, 63, None, 3)),
]


def curve(result):
    return np.array([row.p_tox for row in result.doses])


def test_cheungs_example():
    """Dose Finding by the Continual Reassessment Method (2011), page 124."""
    trial = design(
        "crm",
        doses=[1, 2, 3, 4, 5],
        target=0.25,
        skeleton=[0.05, 0.12, 0.25, 0.4, 0.55],
        dlt_window_days=126,
        partial_follow_up="linear",
        **UNGUARDED,
    )
    result = recommend(trial, dated([(3, 7 * n, None, days) for n, days in enumerate((73, 66, 35, 28))]))
    assert (result.dose_level, result.provisional) == (4, True)
    assert curve(result) == pytest.approx([0.0075, 0.0313, 0.1039, 0.2238, 0.3766], abs=2e-4)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, [0.0726, 0.1332, 0.2443, 0.3988, 0.545, 0.7317]),
        ({"partial_follow_up": "adaptive"}, [0.0729, 0.1336, 0.2449, 0.3994, 0.5456, 0.7321]),
        ({"form": "logistic"}, [0.0731, 0.1366, 0.2521, 0.4079, 0.5509, 0.7298]),
    ],
)
def test_the_figures_of_dfcrm(fields, expected):
    fields = WINDOW | UNGUARDED | {"dlt_window_days": 180, "skeleton": [0.05, 0.1, 0.2, 0.35, 0.5, 0.7]} | fields
    assert curve(recommend(design("crm", **fields), dated(DFCRM))) == pytest.approx(expected, abs=2e-4)


def test_pktox_against_a_plain_grid():
    treated = dated([*LEVEL_1_CLEAR, (3, 30, True, 9), (3, 31, False, 28), (4, 60, None, 21), (4, 70, None, 7)])
    b2, b3 = np.meshgrid((np.arange(1000) + 0.5) / 50, (np.arange(500) + 0.5) / 50)
    mass = np.ones_like(b2)
    for patient, weight in zip(treated.values(), (1, 1, 1, 1, 1, 0.75, 0.25), strict=True):
        risk = ndtr(-b2 + b3 * np.log(patient.auc))
        mass *= risk if patient.dlt else 1 - weight * risk
    found = recommend(design(**WINDOW), treated).parameters
    assert [found["beta2"], found["beta3"]] == pytest.approx([np.average(b, weights=mass) for b in (b2, b3)], rel=1e-3)


@pytest.mark.parametrize("model", [model for model in MODELS if model != "pklim"])
@pytest.mark.parametrize("auc", [None, 6.5])
def test_a_patient_counts_more_with_every_day(model, auc):
    def estimate(dlt, days, **more):
        treated = dated(
            [*LEVEL_1_CLEAR, (3, 30, False, 28), (4, 31, True, 9), (4, 60, dlt, days, {"auc": auc, **more})]
        )
        return curve(recommend(design(model, **WINDOW), treated))[3]

    unseen, through = estimate(None, None), estimate(False, 28)
    assert unseen == estimate(None, 0) > estimate(None, 14) > estimate(None, 27) > through
    assert estimate(None, 40) == pytest.approx(through)
    assert estimate(None, 14, not_evaluable="Moved away") == estimate(None, 14)


def test_adaptive_weights_with_dlts_on_one_day_at_the_end_and_after_it():
    dlts = [(2, 0, True, days) for days in (7, 7, 28, 35, None)]
    treated = dated([*dlts, *((1, 0, None, days) for days in (3, 7, 21, 28))])
    result = recommend(design("crm", dlt_window_days=28, partial_follow_up="adaptive", **UNGUARDED), treated)
    assert list(result.follow_up_weights.values()) == pytest.approx([3 / 7 / 5, 2 / 5, (2 + 14 / 21) / 5, 1])
    assert warned(result, "after the window of 28 days, and counts all the same: P04 (after 35 days)")
    assert warned(result, "leave out DLTs with no dates of dosing and onset: P05")
    assert warned(result, "no outcome recorded: P09")


def test_follow_up_opens_a_level_only_as_the_protocol_allows_and_lifts_no_bar():
    treated = dated([*LEVEL_1_CLEAR, (2, 30, None, 21), (2, 31, None, 16), (2, 32, None, 14)])
    trial = WINDOW | {"cohort_size": 3}
    assert recommend(design("crm", **trial), treated).dose_level == 2
    assert recommend(design("crm", **trial, min_follow_up_days=15), treated).dose_level == 2
    result = recommend(design("crm", **trial, min_follow_up_days=14), treated)
    assert result.dose_level == 3
    assert any("takes 3 pending patients with enough follow-up" in reason for reason in result.reasons)
    toxic = dated([*LEVEL_1_CLEAR * 3, *[(2, 30, True, 5)] * 3, *[(2, 31, None, 27)] * 20])
    assert recommend(design("crm", **trial, min_follow_up_days=14), toxic).dose_level == 1


def test_the_step_is_capped_from_the_start_while_only_follow_up_is_known():
    trial = design("crm", **WINDOW, **UNGUARDED, max_step_levels=1)
    assert recommend(trial, dated([(1, 0, None, 20)])).dose_level == 2
    assert recommend(trial, dated([(1, 0, None, None)])).dose_level == 1


def test_the_current_level_follows_the_dates_and_passes_over_backfill():
    trial = design("crm", hold_after_dlt=True)
    rows = [(3, 50, True, 5), (1, 0, False, 28), (2, 10, False, 28), *[(3, 40, False, 28)] * 9]
    assert recommend(trial, dated(rows)).dose_level == 3
    assert recommend(trial, dated([*rows, (1, 60, False, 28, {"backfill": True})])).dose_level == 3
    assert recommend(trial, dated([*rows, (3, 60, False, 28)])).dose_level == 4
    undated = recommend(trial, dated([*rows, (3, 0, False, None, {"dosed_on": None})]))
    assert warned(undated, "With no dosing date for P13, patients are taken in the order of enrolment")


def test_levels_open_for_backfill():
    rows = [*LEVEL_1_CLEAR, *[(2, 30, False, 28)] * 3, *[(3, 60, False, 28)] * 3]
    assert recommend(design(cohort_size=3), dated(rows)).backfill_levels == [1, 2, 3]
    assert recommend(design(cohort_size=3), dated(rows[:-1])).backfill_levels == [1, 2]
    assert recommend(design(cohort_size=3, max_patients=10), dated([*rows, (4, 90, None, 2)])).backfill_levels == []
    toxic = dated([*rows, *[(2, 90, True, 3, {"backfill": True})] * 2])
    assert recommend(design(cohort_size=3), toxic).backfill_levels in ([], [1])


def test_a_cohort_is_filled_and_then_enrolment_waits():
    trial, pending = design("crm", cohort_size=3, dlt_window_days=28, wait_for_cohort=True), (2, 30, None, 5)
    found = [recommend(trial, dated([*LEVEL_1_CLEAR, *[pending] * n])).enrolment for n in range(4)]
    assert found == ["open", "open", "open", "wait"]
    assert recommend(trial, dated([*LEVEL_1_CLEAR, (1, 30, None, 5, {"backfill": True})])).enrolment == "open"


@pytest.mark.parametrize(
    ("rows", "highest"),
    [([(1, False)], 20), ([(3, False)], 26), ([(1, True), (1, False)], 15), ([(1, True), (3, False)], 26)],
)
def test_steps_shrink_with_the_dose_and_after_a_dlt(rows, highest):
    limits = [{"ratio": 1.33, "from_dose": 20}, {"ratio": 1.5, "after_dlt": True}]
    trial = design("crm", doses=[10, 15, 20, 26, 30, 40], max_step_ratio=2, step_limits=limits)
    treated = dated([(level, day, dlt, None) for day, (level, dlt) in enumerate(rows)])
    [found] = [f for f in kind_of(trial).limits(trial, treated, None) if f.rule == "max_step_ratio"]
    assert found.highest_dose == highest


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"followed_until": on(4)}, "followed_until"),
        ({"dlt": True, "dlt_on": on(4)}, "dlt_on"),
        ({"dlt": False, "dlt_on": on(9)}, "dlt_on"),
        ({"dlt_description": "Rash"}, "dlt_description"),
        ({"dlt": True, "dlt_on": on(9), "followed_until": on(10)}, "followed_until"),
        *(({"dosed_on": bad}, "dosed_on") for bad in (86400, "05/01/2026", "2026-02-30", "0026-01-05", True)),
    ],
)
def test_dates_that_cannot_be_are_refused_by_field(values, field):
    with pytest.raises(InputError) as caught:
        kind_of(design()).read_patient(design(), {"dose_level": 1, "dosed_on": on(5)} | values)
    assert [fault.field for fault in caught.value.faults] == [field]


def test_partial_follow_up_needs_a_window_and_does_not_wait_by_default():
    assert not design(**WINDOW).wait_for_pending
    assert design(**WINDOW, wait_for_pending=True).wait_for_pending
    with pytest.raises(InputError, match="dlt_window_days: is required"):
        design(partial_follow_up="linear")
    with pytest.raises(InputError, match="min_follow_up_days: must be at most 28"):
        design(**WINDOW, min_follow_up_days=29)


@pytest.mark.parametrize("model", MODELS)
def test_every_sentence_uses_the_protocols_names(model):
    labels = list("ABCDEF")
    for rows in ([], [*LEVEL_1_CLEAR, (4, 9, True, 3), (2, 9, None, 3)], [(1, 0, True, 3)] * 3, [(3, 0, True, 3)] * 6):
        trial = design(model, dose_labels=labels, max_step_ratio=1.2, hold_after_dlt=True, max_patients=6)
        result = recommend(trial, dated(rows))
        texts = [result.headline, *result.reasons, *result.warnings, *(rule.text for rule in result.rules)]
        assert not [text for text in texts if re.search(r"[Ll]evels? (above )?\d", text)]
        assert [row[0] for row in result.tables()[0][1:]] == labels
