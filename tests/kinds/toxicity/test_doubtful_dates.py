"""A mistyped date, or an outcome that came too soon, never raises the dose."""

from datetime import timedelta

import pytest

import dosestep
from dosestep.days import today
from dosestep.errors import InputError

BOIN = {"model": "boin", "doses": [10, 20, 40, 80], "target": 0.25, "cohort_size": 3, "dlt_window_days": 28}


def ago(days):
    return str(today() - timedelta(days))


def cohort(level, days, *dlts):
    return [{"dose_level": level, "dosed_on": ago(days), "dlt": dlt} for dlt in dlts]


def recommend(rows, changed=None, design=BOIN, **answers):
    named = [{"subject": f"P{n}", **row, **(changed or {}).get(n, {})} for n, row in enumerate(rows)]
    return dosestep.recommend(design, named, "exact", answers=answers)


def test_a_dose_dated_next_year_sets_nothing():
    rows = [*cohort(1, 150, 0, 0, 0), *cohort(2, 100, 0, 0, 0), *cohort(3, 50, 1, 1, 0)]
    result = recommend(rows, {4: {"dosed_on": ago(100 - 365)}}, BOIN | {"doubtful_levels": False})
    assert (result.dose_level, result.doses[1].pending, list(result.doubtful_dates)) == (2, 1, ["P4"])
    assert f"P4 (dosed on {ago(100 - 365)}" in result.warnings[0]


def test_a_dlt_counts_whatever_its_date():
    rows = [*cohort(1, 150, 0, 0, 1), *cohort(2, 100, 1, 1, 0)]
    for typo in ({"dosed_on": ago(-200)}, {"dlt_on": ago(-200)}):
        result = recommend(rows, {2: typo})
        assert (result.doses[0].dlts, list(result.doubtful_dates)) == (1, ["P2"])


@pytest.mark.parametrize(
    ("last", "doubted"),
    [
        ({"dosed_on": ago(24)}, True),
        ({"dosed_on": ago(25)}, False),
        ({"followed_until": ago(36)}, True),
        ({"followed_until": ago(35)}, False),
        ({"followed_until": ago(-1)}, False),
        ({"followed_until": ago(-2)}, True),
        ({"dosed_on": ago(4 + 365)}, True),
    ],
)
def test_no_dlt_counts_only_from_three_days_before_the_windows_end(last, doubted):
    result = recommend([*cohort(1, 100, 0, 0, 0), *cohort(2, 60, 0, 0, 0)], {5: last})
    assert (result.dose_level, bool(result.doubtful_dates)) == ((2, True) if doubted else (3, False))


def test_last_year_at_the_starting_level_and_a_swapped_day_and_month_clear_nobody():
    result = recommend(cohort(1, 30, 0, 0, 0), {2: {"dosed_on": ago(4 + 365)}})
    assert (result.dose_level, list(result.doubtful_dates)) == (1, ["P2"])
    result = recommend([*cohort(1, 50, 0, 0, 0), *cohort(2, 70, 0, 0, 0)])
    assert (result.dose_level, result.slots, len(result.doubtful_dates)) == (2, 0, 3)


def test_a_step_down_after_dlts_and_a_long_hold_is_no_mistyped_year():
    assert recommend([*cohort(2, 400, 1, 1, 0), *cohort(1, 60, 0, 0, 0)]).doubtful_dates == {}


def test_the_order_is_not_doubted_where_the_record_explains_it():
    undated = [{"dose_level": 1, "dlt": 0}] * 3
    assert recommend([*undated, *cohort(2, 90, 0, 0, 0), *cohort(1, 40, 0)]).doubtful_dates == {}
    assert recommend([*cohort(2, 60, 0, 0, 0), *cohort(1, -3, None)]).doubtful_dates == {}


def test_a_year_between_two_patients_is_no_slip_if_the_follow_up_agrees():
    rows = [*cohort(1, 370, 0), *cohort(1, 40, 0, 0)]
    assert list(recommend(rows).doubtful_dates) == ["P0"]
    assert recommend(rows, {0: {"followed_until": ago(340)}}).doubtful_dates == {}


def test_a_planned_dose_is_not_doubted_but_follow_up_from_the_wrong_year_is():
    timed = BOIN | {"partial_follow_up": "linear", "min_follow_up_days": 14}
    rows = cohort(1, 2, None, None, None)
    assert recommend(rows, {0: {"dosed_on": ago(-7)}}, timed).doubtful_dates == {}
    for typo in ({"followed_until": ago(-365)}, {"dosed_on": ago(367), "followed_until": ago(0)}):
        result = recommend(rows, dict.fromkeys(range(3), typo), timed)
        assert (result.dose_level, result.slots, result.follow_up_weights) == (1, 0, {})


def test_a_cut_off_says_how_far_a_file_reaches():
    rows = [*cohort(1, 104, 0, 0, 0), *cohort(2, 102, 0, 0, 0), *cohort(3, 100, 0, 0, 0)]
    assert recommend(rows).dose_level == 4
    early = recommend(rows, cut_off=ago(100))
    assert (early.dose_level, early.enrolment) == (1, "wait")
    assert all(f"P{n}" in early.warnings[0] for n in range(9))
    assert "lies in the future" in recommend(rows, cut_off=ago(-30)).warnings[0]
    with pytest.raises(InputError, match="Up to which day"):
        recommend(rows, cut_off="yesterday")
