"""Slots, doubtful levels and accelerated titration: who may be dosed, and at which level."""

import pytest

from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.offers.look_ahead import Assumptions
from tests.support import bod
from tests.support.toxicity import dated, design, history, patients, recommend, warned

LADDER = {"doses": [10, 20, 40, 80, 120, 160], "target": 0.25, "cohort_size": 3}
SKELETON = [0.03, 0.06, 0.12, 0.25, 0.4, 0.55]
PUBLISHED = {"observed_stop": None, "hold_above_target": False}
WHOLE = {"wait_for_cohort": True}
SINGLY = {"start_up_cohort_size": 1}
IN_TIME = {"dlt_window_days": 28, "partial_follow_up": "linear"}


def trial(model="crm", **fields):
    return design(model, **LADDER | ({"skeleton": SKELETON} if model == "crm" else {}) | fields)


def marked(text, **by_place):
    """`grade={2: 1}` gives the third patient that grade."""
    found = history(text)
    for field, values in by_place.items():
        for place, value in values.items():
            subject = list(found)[place]
            found[subject] = found[subject].model_copy(update={field: value})
    return found


def backfill(*places):
    return dict.fromkeys(places, True)


def answer(result):
    assert (result.slots == 0) == (result.enrolment == "wait")
    return result.action, result.dose_level, result.slots


@pytest.mark.parametrize(
    ("outcomes", "fields", "level", "slots"),
    [
        ("", {}, 1, 3),
        ("1NNN 2?", {}, 2, 2),
        ("1NNN 2?????", {}, 2, 0),
        ("1NNN 2?????", PUBLISHED, 2, None),
        ("1NNN 2???", IN_TIME, 2, 3),
        ("1NNN 2?", {"max_pending": 1}, 2, 0),
        ("1NNN 2NNN 3NNNNNNNNN 4TTT 3??", {}, 3, 7),
        ("1TT?", {"stop_after": 3}, 1, 0),
        ("1NNN 2NNN 3T??", {}, 3, 0),
        ("1????", WHOLE, 1, 0),
        ("1NNN 2NNN 3T???", WHOLE, 3, 0),
        ("1NNN 2N?", WHOLE, 2, 1),
        ("1NNN?", WHOLE, 2, 0),
        ("1NNN 2NNN", {"max_patients": 7}, 3, 1),
        ("1NNN 2NNN 3NNNNNNNNN 4TT", {}, 3, 9),
        ("1NNNNNN 2NNNNNNNNN 3NNN 4TTN", {"target": 0.3}, 3, 4),
        ("1NNN 2NNN 3NNNNNN 4TTN?", {"target": 0.3}, 4, 2),
        ("1NNN 2NNN 3NNN", {**SINGLY, "start_up_below_dose": 120}, 4, 1),
        ("1N 2N 3N", {**SINGLY, "start_up_below_dose": 40}, 3, 3),
        ("1NNN 2NNN 3NNNNNN 4NNTNNT?", {"patients_at_mtd": 6}, 4, 0),
    ],
)
def test_the_slots_of_a_model(outcomes, fields, level, slots):
    assert answer(recommend(trial(**fields), history(outcomes))) == ("dose", level, slots)


def test_where_levels_may_be_skipped_the_wait_sees_those_pending_above_the_level_reached():
    skipping = trial(no_skipping=False, start_up=False)
    assert recommend(skipping, history("1NNN 2NNN")).dose_level > 4
    assert answer(recommend(skipping, history("1NNN 2NNN 4???"))) == ("dose", 4, 0)


@pytest.mark.parametrize("model", ["crm", "blrm", "pkstep", "pktox", "boin", "keyboard"])
@pytest.mark.parametrize("top", ["4TT", "4TTNTTN", "4TTN", "4T"])
def test_no_design_names_a_dose_that_half_could_not_take(model, top):
    treated = history(f"1NNN 2NNN 3NNNNNNNNNNNN {top}")
    result = recommend(trial(model, max_patients=len(treated), anticipated_mtd=80), treated)
    assert answer(result) == ("complete", 3, None)


def test_a_trial_whose_lowest_level_is_doubtful_names_no_dose():
    result = recommend(trial(max_patients=4, target=0.3), history("1TNTN"))
    assert (result.action, "was not established" in result.reasons[0]) == ("stop", True)


def test_a_dose_that_nobody_tolerated_is_not_named_because_some_tolerated_more():
    assert recommend(trial("boin", max_patients=7), history("1T 2TNN 2TTN")).action == "stop"


def test_enrolling_into_a_wait_for_pending_outcomes_earns_a_warning():
    assert warned(recommend(trial(), history("1NNN??")), "prolongs that wait")
    assert not warned(recommend(trial(**WHOLE), history("1NNN 2??")), "prolongs that wait")


def test_a_thin_or_toxic_dose_is_given_and_named_only_with_a_warning():
    assert warned(recommend(trial(max_patients=9), history("1NNN 2NNN 3NNN")), "rests on only 3 outcomes")
    result = recommend(trial(), history("1NNN 2NNN 3NNNNNN 4TTNNN"))
    assert (result.dose_level, warned(result, "well above the target: 2 DLTs in 5")) == (4, True)


def test_barred_levels_are_marked():
    result = recommend(trial(), history("1NNN 2NNN 3TT"))
    assert result.barred_from == 3
    assert [row[-1] for row in result.tables()[0][2:]] == ["", "barred", "barred", "barred", "barred"]
    assert recommend(trial(), history("1NNN")).barred_from is None


def test_backfill_needs_a_slot_too():
    full = marked("1NNN 2NNN 1??????", backfill=backfill(*range(6, 12)))
    assert recommend(trial(**WHOLE), full).backfill_levels == [2]
    assert recommend(trial(**WHOLE), dict(list(full.items())[:-1])).backfill_levels == [1, 2]


@pytest.mark.parametrize(
    ("model", "outcomes", "grades", "needed", "level", "slots"),
    [
        ("crm", "1N 2N 3N", {2: 2}, 1, 3, 3),
        ("crm", "1N 2N 3N", {2: 2}, 2, 4, 1),
        ("crm", "1N 2N 3N", {0: 2, 2: 3}, 2, 3, 3),
        ("crm", "1N 2N 3?", {2: 2}, 1, 2, 3),
        ("boin", "1N 2N 3N", {2: 2}, 1, 3, 3),
        ("3+3", "1N 2N", {1: 1}, 1, 3, 1),
        ("3+3", "1N 2N 3N", {2: 2}, 1, 3, 2),
        ("3+3", "1N 2N 3NNN", {2: 2}, 1, 4, 3),
        ("3+3", "1N 2N 3T", {}, 1, 3, 2),
        ("3+3", "1N 2N 3TT", {}, 1, 2, 2),
        ("3+3", "1N 2N 3N 4N 5N 6N", {}, 1, 6, 1),
    ],
)
def test_accelerated_titration(model, outcomes, grades, needed, level, slots):
    result = recommend(trial(model, **SINGLY, start_up_until_grade_2=needed), marked(outcomes, grade=grades))
    assert answer(result) == ("dose", level, slots)


def test_titration_warns_of_missing_and_of_grave_grades_and_needs_its_cohort_size():
    result = recommend(trial(**SINGLY, start_up_until_grade_2=2), marked("1N 2N", grade={0: 4}))
    assert warned(result, "No grade is on record for P02")
    assert warned(result, "grade 4: P01")
    assert not warned(recommend(trial(**SINGLY), history("1N 2N")), "grade")
    for field in ("start_up_until_grade_2", "start_up_below_dose"):
        with pytest.raises(InputError, match=f"start_up_cohort_size: is required with {field}"):
            trial(**{field: 1})


def test_look_ahead_fills_the_slots_that_are_left_and_remembers_the_grades():
    titrated = trial("3+3", **SINGLY, start_up_until_grade_2=1)
    none, *_ = look_ahead(titrated, marked("1N 2N", grade={1: 2}), Assumptions()).branches
    assert (none.level, none.patients, none.next_level, none.slots, none.branches[0].patients) == (2, 2, 3, 3, 3)


@pytest.mark.parametrize(
    ("outcomes", "places", "expected"),
    [
        ("1NNN 2T???", (), ("dose", 2, 0)),
        ("1NNN?", (), ("dose", 1, 0)),
        ("1NNN 2NNN 3NNN 1TTNNNNNNN?", range(9, 19), ("dose", 4, 3)),
        ("1NNN 2NNN 1TTT", range(6, 9), ("stop", None, None)),
        ("1NNN 2TNNNNNT", (), ("dose", 1, 3)),
        ("1NNN 2NNN 3TTN 2NNNTNNNNNNTNNNNNN", (), ("complete", 2, None)),
        ("1NNN 2NNN 3TTN 2NNNTTTT", (), ("dose", 1, 3)),
        ("1NNN 2NNN 3TTN 2NNN?", (12,), ("dose", 2, 0)),
    ],
)
def test_three_plus_three_with_backfill_and_expansion(outcomes, places, expected):
    assert answer(recommend(trial("3+3"), marked(outcomes, backfill=backfill(*places)))) == expected


def test_a_table_fills_a_cohort_below_before_it_goes_back_up():
    low = [(1, 7 * n, False, 28) for n in range(6)]
    high = [(2, 42, True, 9), (2, 49, True, 12), (2, 56, False, 28)]
    assert recommend(trial("boin", **IN_TIME), dated([*low, *high, (1, 63, None, 0)])).dose_level == 1
    assert recommend(trial("boin", **WHOLE), history("1NNNNNN 2TNN 1N")).dose_level == 1
    assert recommend(trial("boin", **WHOLE, patients_at_mtd=6), history("1NNNNNN 2TNN 1N")).action == "dose"
    assert recommend(trial("boin", **WHOLE), history("1NNNNNN 2TNN 1NNN")).dose_level == 2


def test_boin_with_partial_follow_up_offers_no_more_slots_than_it_would_fill():
    cleared = [(1, 0, False, 28)] * 3
    found = [recommend(trial("boin", **IN_TIME), dated(cleared + [(2, 30, None, 0)] * n)).slots for n in range(4)]
    assert found == [3, 2, 1, 0]


def test_a_step_down_that_nothing_explains_is_questioned_unless_it_is_marked():
    text = "1NNN 2NNN 3NNN 4NNN 1N"
    assert warned(recommend(trial("boin"), history(text)), "not marked as backfill: P13")
    assert recommend(trial("boin"), marked(text, backfill={12: True})).dose_level == 5
    assert not warned(recommend(trial("boin"), marked(text, backfill={12: False})), "backfill")
    assert not warned(recommend(trial("boin"), history("1NNN 2TTN 1N")), "backfill")


def test_the_first_warning_says_when_the_dose_rests_on_an_outlying_auc():
    aucs = [1, 1.3, 0.8, 2, 2.5, 1.6, 4, 5, 3.3, 3.6, 4.4, 4.1, 9, 12, 70]
    levels, dlts = [1] * 3 + [2] * 3 + [3] * 6 + [4] * 3, [0] * 12 + [1, 1, 0]
    stepped = trial("pkstep", stop_after=3)
    result = recommend(stepped, patients(zip(levels, aucs, dlts, strict=True)))
    assert result.dose_level == 4
    assert result.warnings[0].startswith(
        "This depends on the outlying AUC of P15: without it the rules would give level 3"
    )
    assert not warned(recommend(stepped, patients(zip(levels, [*aucs[:-1], 7], dlts, strict=True))), "outlying")


def test_the_preview_warns_when_one_early_dlt_would_stop_the_trial():
    def stops(stated):
        return [text for text in kind_of(stated).preview(stated).warnings if "would stop the trial" in text]

    control = {"overdose_control": {"toxicity": 0.33, "probability": 0.25}, "anticipated_mtd": 80, "stop_after": 3}
    assert "Overdose control" in stops(trial("blrm", **control))[0]
    assert "very first outcome" in stops(design("dtox", cohort_size=3))[0]
    assert stops(trial(stop_after=3)) == stops(trial("boin")) == stops(trial("3+3")) == []


def test_the_optimal_dose_has_slots_too():
    stated = bod.design(cohort_size=3)
    assert answer(recommend(stated, bod.history("1NNN 2?"))) == ("dose", 2, 2)
    assert answer(recommend(stated, bod.history("1NNN 2" + "?" * 20))) == ("dose", 2, 0)
