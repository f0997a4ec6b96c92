"""What a committee can rely on, for every model with its default guards, however untidy the trial."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dosestep.dosing.engine.estimates import Estimates
from dosestep.kinds.bod.decision import decide as decide_bod
from dosestep.kinds.bod.patient import BodPatient
from dosestep.kinds.bod.responses import Counts, exact
from dosestep.kinds.registry import kind_of
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from tests.support import bod, toxicity

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
pytestmark = pytest.mark.parametrize("model", [*toxicity.MODELS, *toxicity.TABLES, "bod"])

# A row is a level, an outcome, and how the AUC compares with the usual one (None while it is awaited).
cohorts = st.tuples(
    st.integers(1, 6),
    st.sampled_from(["N", "NN", "NNN", "NNN", "NNNN", "T", "NTN", "NT", "TTN", "TTT", "N?", "??", "NN?", "E"]),
    st.none() | st.floats(0.4, 2.5),
)
histories = st.lists(cohorts, max_size=7).map(
    lambda found: [(lv, mark, x and x * 1.2**i) for lv, marks, x in found for i, mark in enumerate(marks)]
)
options = st.fixed_dictionaries({"cohort_size": st.integers(1, 3), "start_level": st.integers(1, 3)})


def patient(model, level, mark, scatter):
    left = "Moved away" if mark == "E" else None
    if model == "bod":
        response = {"N": "success" if (scatter or 0) > 1.5 else "neutral", "T": "toxicity"}.get(mark)
        return BodPatient(dose_level=level, response=response, not_evaluable=left)
    auc = scatter and scatter * toxicity.DOSES[level - 1] / 10
    return ToxicityPatient(dose_level=level, auc=auc, dlt={"N": False, "T": True}.get(mark), not_evaluable=left)


def trial_of(model, rows, fields):
    fields = fields | {"cohort_size": 3} if model == "3+3" else fields
    design = bod.design(**{"max_patients": None} | fields) if model == "bod" else toxicity.design(model, **fields)
    return design, {str(number): patient(model, *row) for number, row in enumerate(rows)}


def decided(model, rows, fields):
    design, patients = trial_of(model, rows, fields)
    if model != "bod":
        return decide_at_a_glance(design, design.data_of(patients.values()))
    counts = Counts.of(6, patients.values())
    return decide_bod(design, counts, Estimates(exact(design, counts), glance=True), counts.evaluated * 0 + 1)


def cap(model, rows, fields):
    design, patients = trial_of(model, rows, fields)
    limits = [finding.highest_dose for finding in kind_of(design).limits(design, patients, None)]
    return min([design.doses[-1], *(limit for limit in limits if limit is not None)])


@quick
@given(rows=histories, fields=options, random=st.randoms(use_true_random=False))
def test_the_order_of_the_rows_matters_only_where_a_rule_names_the_current_level(model, rows, fields, random):
    first, second = decided(model, rows, fields), decided(model, random.sample(rows, len(rows)), fields)
    if model in ("boin", "keyboard"):
        assert (
            max(first.level or 0, second.level or 0)
            <= toxicity.DOSES.index(cap(model, rows, fields) or toxicity.DOSES[0]) + 1
        )
        assert (first.action == "stop") == (second.action == "stop")
    elif not any(verdict.rule == "exposure_not_rising" for verdict in first.verdicts):
        assert first.outcome == second.outcome


@quick
@given(rows=histories, fields=options, level=st.integers(1, 6), place=st.integers(0, 30), mark=st.sampled_from("?E"))
def test_a_patient_of_whom_nothing_is_known_never_raises_the_dose(model, rows, fields, level, place, mark):
    more = [*rows[:place], (level, mark, None), *rows[place:]]
    assert (decided(model, more, fields).level or 0) <= (decided(model, rows, fields).level or 0)


@quick
@given(rows=histories, fields=options)
def test_turning_an_outcome_into_a_dlt_never_raises_a_cap(model, rows, fields):
    before = cap(model, rows, fields)
    for place, (level, mark, scatter) in enumerate(rows):
        if mark == "N":
            assert cap(model, [*rows[:place], (level, "T", scatter), *rows[place + 1 :]], fields) <= before


@quick
@given(rows=histories, fields=options, level=st.integers(2, 6), dlts=st.integers(3, 5))
def test_no_dose_at_or_above_a_level_at_which_everyone_had_a_dlt(model, rows, fields, level, dlts):
    others = [row for row in rows if row[0] != level or row[1] != "N"]
    assert (decided(model, [(level, "T", 1.0)] * dlts + others, fields).level or 0) < level


@quick
@given(rows=histories, fields=options)
def test_the_dose_named_at_the_end_was_given_to_someone(model, rows, fields):
    tried = [level for level, mark, _ in rows if mark in "NT"]
    decision = decided(model, rows, fields | {"max_patients": max(len(tried), 1)})
    assert decision.action == "stop" or not tried or (decision.action == "complete" and decision.level in tried)
