"""The dose rules on trials as they really go: backfill, pending outcomes, skipped levels, mistakes."""

import pytest

from dosestep.dosing.checks.stop_in_a_file import about_earlier_rows
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.offers.look_ahead import Assumptions
from tests.support.toxicity import design, history, patients, recommend, warned

CRM = {"doses": [10, 20, 40, 80, 120, 160], "skeleton": [0.03, 0.06, 0.12, 0.25, 0.4, 0.55], "target": 0.25}
PUBLISHED = {"observed_stop": None, "hold_above_target": False}
LEVY = {"doses": [0.5, 1, 3, 5, 6], "skeleton": [0.05, 0.1, 0.15, 0.33, 0.5], "target": 0.33, "form": "logistic"}
HELD = "1NNN 2NNNNNNNNN 3NNNNNNNNN 4NNT"


def crm(**fields):
    return design("crm", **CRM | {"cohort_size": 3} | fields)


@pytest.mark.parametrize(
    ("outcomes", "fields", "level", "rules"),
    [
        (HELD, {}, 4, ["hold_above_target"]),
        ("1NNN 2NNN 3NNN 4NNT 2NNNNNN 3NNNNNN", {}, 4, ["hold_above_target"]),
        (f"{HELD} 2?", {}, 4, ["hold_above_target"]),
        ("1NNN 2NNT 3NNNNNN 4NNN", {}, 4, []),
        ("1NNN 2NNN 3TTT 2NNNNNN", {"target": 0.3, "doubtful_levels": False}, 2, ["observed_bar"]),
        # Only 97% likely, but all were DLTs.
        ("1NNN 2NNN 3TTT 2NNNNNN", {"target": 0.4}, 2, ["observed_bar", "doubtful_levels"]),
        ("1NNN 2NNN 3TTT 2NNNNNN", {"target": 0.3, **PUBLISHED}, 3, []),
        ("1NNN 2NNN 3TTT 2NNNNNN", {"target": 0.3, **PUBLISHED, "observed_bar": 0.99}, 2, ["observed_bar"]),
        ("1NNN 2NNN 3NNN??", {}, 3, ["wait_for_pending"]),
        ("1NNN 2NNN 3NNN?", {}, 4, ["no_skipping"]),
        ("1NNN 2NNN 3NNN??", PUBLISHED, 4, ["no_skipping"]),
        ("1NNN 2NNN 3NNN 2??", {}, 4, ["no_skipping"]),
        ("1NNN 3NNN 4NNN", {}, 5, ["no_skipping"]),
        ("1NNN 3NN", {}, 2, ["no_skipping"]),
        ("1NNN 2NNN 5N", {}, 3, ["no_skipping"]),
        ("1NNN 2NNN?? 5N", {}, 2, ["wait_for_pending"]),
        ("1NNN", {"start_level": 4}, 2, ["no_skipping"]),
        ("1NNN", {"no_skipping": False}, 2, ["no_skipping"]),
        ("1N 2N 3N", {"start_up_cohort_size": 1}, 4, ["no_skipping"]),
        ("1NNNNNNNNT 2NNN 3N", {"start_up_cohort_size": 1}, 3, []),
    ],
)
def test_the_next_dose(outcomes, fields, level, rules):
    result = recommend(crm(**fields), history(outcomes))
    assert (result.action, result.enrolment, result.dose_level) == ("dose", "open", level)
    assert [finding.rule for finding in result.rules if finding.applies] == rules


@pytest.mark.parametrize(
    ("outcomes", "fields", "answer"),
    [
        ("1NNN 2NNN 3???", {"max_patients": 9}, ("dose", 3, "wait")),
        ("1NNN 2NNN 3NNN", {"max_patients": 9}, ("complete", 3, "closed")),
        ("1NNN 2NNN 3NNN", {"max_patients": 9, **PUBLISHED}, ("complete", 4, "closed")),
        ("1NNNNNN???", {"patients_at_mtd": 6}, ("dose", 1, "open")),
        ("3NNTNNT", {"max_patients": 6, "start_level": 3}, ("stop", None, "closed")),
        (
            "1NNN 2NNN 3NNN",
            {"patients_at_mtd": 3, "doses": [1, 2, 3], "skeleton": [0.1, 0.2, 0.3]},
            ("complete", 3, "closed"),
        ),
    ],
)
def test_the_end_of_a_trial(outcomes, fields, answer):
    result = recommend(crm(**fields), history(outcomes))
    assert (result.action, result.dose_level, result.enrolment) == answer


def test_levys_trial_in_which_the_committee_skipped_a_level():
    """Levy et al. (2006) name 5 mg/m²."""
    result = recommend(crm(**LEVY, max_patients=18), history("1NNN 3NNT 4NNTNNNNTNTNT"))
    assert (result.action, result.dose, result.mtd_reached) == ("complete", 5, True)


def test_a_pending_patient_at_a_lower_level_lifts_no_bar():
    stated = {"doses": [0.3, 1, 3, 10, 30, 100, 300, 1000], "anticipated_mtd": 100, "anticipated_auc": 16000}
    rows = zip([1, 1, 1, 2, 2, 2, 3, 3, 3], [38, 50, 62, 144, 184, 112, 384, 504, 624], [0] * 6 + [1] * 3, strict=True)
    assert recommend(design(**stated, target=0.3, cohort_size=3), patients([*rows, (2, None, None)])).dose == 1


def test_stop_after_spares_a_trial_whose_first_patient_has_a_dlt():
    assert recommend(design("dtox"), history("1T")).action == "stop"
    result = recommend(design("dtox", stop_after=3), history("1T??"))
    assert (result.dose_level, result.p_stop > 0.9) == (1, True)
    assert warned(result, "only once it has 3 known outcomes (it has 1)")
    assert recommend(design("dtox", stop_after=3), history("1TTN")).action == "stop"


def test_start_up_cohorts_may_not_be_larger():
    with pytest.raises(InputError, match="start_up_cohort_size: must be at most 3"):
        crm(start_up_cohort_size=4)


def test_look_ahead_keeps_to_the_same_rules():
    found = look_ahead(crm(start_up_cohort_size=1), history("1N 2N"), Assumptions())
    assert [(b.patients, b.branches[0].patients) for b in found.branches] == [(1, 1), (1, 3)]
    found = look_ahead(crm(max_patients=9), history("1NNN 2NNN 3?"), Assumptions())
    assert {(b.patients, b.enrolment, len(b.branches)) for b in found.branches} == {(2, "wait", 0)}
    assert look_ahead(crm(max_patients=9), history("1NNN 2NNN 3???"), Assumptions()).branches == []


@pytest.mark.parametrize(
    ("outcomes", "subject"), [("1TTTNNNNNNNNNNNN", "P02"), ("1NNNNNNNNNNNNTTT", None), ("1TTTN", None), ("1T", None)]
)
def test_rows_that_pass_through_a_stop_are_named(outcomes, subject):
    trial = crm(stop_after=2)
    warning = about_earlier_rows(kind_of(trial), trial, {}, history(outcomes))
    assert f"up to subject {subject} would have stopped" in warning if subject else warning is None
