"""The same promises with dates, partial follow-up and inserted doses."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dosestep.kinds.registry import DESIGNS, kind_of, read_design
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from tests.support.toxicity import DOSES, MODELS, TABLES, dated, design

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
pytestmark = pytest.mark.parametrize("model", MODELS + TABLES)

cohorts = st.tuples(
    st.integers(1, 6),
    st.integers(0, 8),
    st.sampled_from(["N", "NNN", "NNN", "T", "NTN", "TTN", "TTT", "N?", "???", "NN?"]),
    st.integers(0, 35),
    st.sampled_from([None, None, None, True]),
)
histories = st.lists(cohorts, max_size=6).map(
    lambda found: [
        (
            level,
            10 * day + n,
            {"N": False, "T": True}.get(mark),
            days,
            {"backfill": backfill, "auc": DOSES[level - 1] / (8 + n)},
        )
        for level, day, marks, days, backfill in found
        for n, mark in enumerate(marks)
    ]
)
options = st.fixed_dictionaries(
    {
        "dlt_window_days": st.just(28),
        "cohort_size": st.integers(1, 3),
        "start_level": st.integers(1, 3),
        "partial_follow_up": st.sampled_from(["ignore", "linear", "adaptive"]),
        "min_follow_up_days": st.sampled_from([None, 14]),
        "hold_after_dlt": st.booleans(),
        "max_step_levels": st.sampled_from([None, 1]),
    }
)


def design_with(model, fields):
    return design(model, **{name: value for name, value in fields.items() if name in DESIGNS[model].model_fields})


def decided(trial, rows):
    return decide_at_a_glance(trial, trial.data_of(dated(rows).values()))


def cap(trial, patients):
    limits = [finding.highest_dose for finding in kind_of(trial).limits(trial, patients, None)]
    return min([trial.doses[-1], *(limit for limit in limits if limit is not None)])


@quick
@given(rows=histories, fields=options, random=st.randoms(use_true_random=False))
def test_with_dates_the_order_of_the_rows_never_matters(model, rows, fields, random):
    trial = design_with(model, fields)
    assert decided(trial, rows).outcome == decided(trial, random.sample(rows, len(rows))).outcome


@quick
@given(
    rows=histories, fields=options, level=st.integers(1, 6), dosed=st.sampled_from([None, "2026-02-01", "2026-09-01"])
)
def test_a_patient_who_was_only_dosed_never_raises_the_dose(model, rows, fields, level, dosed):
    if model == "boin":  # With partial follow-up, its published table counts whoever has been dosed.
        fields["partial_follow_up"] = "ignore"
    trial, more = design_with(model, fields), [*rows, (level, 0, None, None, {"auc": None, "dosed_on": dosed})]
    assert (decided(trial, more).level or 0) <= (decided(trial, rows).level or 0)


@quick
@given(rows=histories, fields=options)
def test_turning_an_outcome_into_a_dlt_never_raises_a_cap(model, rows, fields):
    trial = design_with(model, fields)
    for place, (level, dosed, dlt, *rest) in enumerate(rows):
        if dlt is False:
            worse = [*rows[:place], (level, dosed, True, *rest), *rows[place + 1 :]]
            assert cap(trial, dated(worse)) <= cap(trial, dated(rows))


@quick
@given(rows=histories, fields=options, level=st.integers(2, 6), dose=st.sampled_from([8, 20, 40, 50, 90, 150]))
def test_neither_follow_up_nor_a_new_dose_lifts_a_bar_and_the_mtd_was_given(model, rows, fields, level, dose):
    rows = [*[(level, 0, True, 3)] * 3, *(row for row in rows if row[0] != level or row[2] is not False)]
    old = design_with(model, fields)
    new, kind = read_design(old.on_doses(sorted([*DOSES, dose]))), kind_of(old)
    moved = [kind.read_patient(new, kind.moved(old, new, p.model_dump(mode="json"))) for p in dated(rows).values()]
    assert [new.doses[patient.dose_level - 1] for patient in moved] == [DOSES[row[0] - 1] for row in rows]
    assert new.doses[new.start_level - 1] == DOSES[old.start_level - 1]
    chosen = decide_at_a_glance(new, new.data_of(moved)).level
    assert chosen is None or new.doses[chosen - 1] < DOSES[level - 1]
    full = new.model_copy(update={"max_patients": 3})
    assert decide_at_a_glance(full, full.data_of(moved)).level in {
        None,
        *(p.dose_level for p in moved if p.dlt is not None),
    }
