"""3+3, BOIN and the keyboard, on tidy and untidy trials."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression
from scipy.stats import binomtest

from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.kinds.toxicity.outlook.sensitivity import alternatives
from dosestep.kinds.toxicity.tables.isotonic import isotonic
from dosestep.offers.look_ahead import Assumptions
from dosestep.offers.sensitivity import MissingFields
from tests.support.toxicity import TABLES, dated, design, history, recommend, warned


def boin(**fields):
    return design("boin", **{"target": 0.3, "cohort_size": 3} | fields)


def said(trial, patients):
    result = recommend(trial, history(patients) if isinstance(patients, str) else patients)
    return result.action, result.dose_level, result.enrolment


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ("dose", 1, "open")),
        ("1NN", ("dose", 1, "open")),
        ("1NNN", ("dose", 2, "open")),
        ("1NNN 2NNT", ("dose", 2, "open")),
        ("1NNN 2NNT 2NNN", ("dose", 3, "open")),
        ("1NNN 2NTT", ("dose", 1, "open")),
        ("1NNN 2NTT 1NNT", ("complete", 1, "closed")),
        ("1NNN 2NTT 1NTT", ("stop", None, "closed")),
        ("1TT", ("stop", None, "closed")),
        ("1NNN 2NNN 3NNN 4NNN 5NNN 6NNN", ("complete", 6, "closed")),
        ("1NNN 2??", ("dose", 2, "open")),
        ("1NNN 2???", ("dose", 2, "wait")),
        ("1NNN 2NT?", ("dose", 2, "wait")),
        ("1NNN?", ("dose", 1, "wait")),
        ("1NNN 2TT?", ("dose", 1, "wait")),
        ("1NNN 2NTT 1NN?", ("dose", 1, "wait")),
        ("1NNN 4N", ("dose", 2, "open")),
        ("1NNN 3NTT", ("dose", 2, "open")),
        ("1NNT 2N", ("dose", 1, "open")),
        ("1NNN 2NNN 3N 1T", ("dose", 3, "open")),
        ("1NNN 2TT 2NNNNNNNNNN", ("dose", 1, "open")),
    ],
)
def test_three_plus_three(text, expected):
    assert said(design("3+3"), text) == expected


@pytest.mark.parametrize(
    ("fields", "text", "expected"),
    [
        ({"six_at_mtd": False}, "1NNN 2NTT", ("complete", 1)),
        ({"six_at_mtd": False, "start_level": 3}, "3NTT", ("dose", 2)),
        ({"six_at_mtd": False, "start_level": 3}, "3NTT 2NNN", ("complete", 2)),
        ({"max_patients": 6}, "1NNN 2NNT", ("complete", 1)),
        ({"max_patients": 6}, "1NNN 2NNN", ("complete", 2)),
        ({"max_patients": 3}, "1NNT", ("stop", None)),
    ],
)
def test_how_three_plus_three_ends(fields, text, expected):
    assert said(design("3+3", **fields), text)[:2] == expected


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("1NNN 2NNN 3NTT", 2),
        ("1NNN 2NNN 3NTT 2NTN", 3),
        ("1NNN 2NNT", 2),
        ("1NTT", 1),
        ("1TTT", None),
        ("1NNN 2TTT 1NNN", 1),
        ("1NNN 2N", 2),
        ("1NNN 4N", 2),
        ("1NNN 2NNN?", 3),
        ("1NNN 2NNN??", 2),
    ],
)
def test_boins_next_dose(text, level):
    assert said(boin(), text)[1] == level


@pytest.mark.parametrize(
    ("fields", "text", "expected"),
    [
        ({}, "1NNN 2NNN 3NNN", ("complete", 3)),
        ({}, "1NNN 2NNNTTT 3NNNNTT", ("complete", 2)),
        ({}, "1NNN 2NNNNTT 3NNNNNT", ("complete", 3)),
        ({}, "1NNN 2NNN 3TTT", ("complete", 2)),
        ({}, "1NNN 2NNN 5N", ("complete", 2)),
        ({"start_level": 2}, "2TTT", ("stop", None)),
    ],
)
def test_boins_mtd(fields, text, expected):
    assert said(boin(max_patients=len(history(text)), **fields), text)[:2] == expected


def test_an_mtd_with_half_of_its_patients_harmed_is_flagged_where_the_guard_is_off():
    assert recommend(boin(max_patients=12), history("1NNNNNN 2NNNTTT")).dose_level == 1
    result = recommend(boin(max_patients=12, doubtful_levels=False), history("1NNNNNN 2NNNTTT"))
    assert result.dose_level == 2
    assert warned(result, "3 DLTs in 6 patients at level 2 (50%)")


def test_an_escalation_in_mid_cohort_is_flagged():
    assert warned(recommend(boin(), history("1NNNNNN 2NTT 1N")), "level 1 has had 1 of its next 3 patients")
    assert not warned(recommend(boin(), history("1NNN 2NTT 1NNN")), "mid-cohort")


def test_boins_options():
    assert [said(boin(target=0.25, stay_on_1_of_3=stay), "1NNN 2NNT")[1] for stay in (False, True)] == [1, 2]
    assert said(boin(patients_at_mtd=6), "1NNN 2NNT 2NNT")[:2] == ("complete", 2)
    assert said(boin(patients_at_mtd=6), "1NNN 2NNT 2NNN")[:2] == ("dose", 3)


def followed(known, days):
    rows = [(1, 0, False, 90)] * 3 + [(2, 10, mark == "T", 20 if mark == "T" else 90) for mark in known]
    return dated(rows + [(2, 50, None, each) for each in days])


@pytest.mark.parametrize(
    ("known", "days", "expected"),
    [
        ("TNNNN", [75, 60, 45, 30], ("dose", 3, "open")),
        ("TNNNN", [60, 45, 30, 15], ("dose", 2, "open")),
        ("N", [40, 10], ("dose", 2, "wait")),
        ("", [40, 10], ("dose", 2, "open")),
        ("T", [], ("dose", 1, "open")),
        ("TTNNNNN", [30, 30], ("dose", 1, "open")),
        ("TTNNNNN", [80, 80], ("dose", 2, "open")),
        ("NN", [80], ("dose", 2, "open")),
    ],
)
def test_boin_with_partial_follow_up(known, days, expected):
    trial = boin(target=0.2, dlt_window_days=90, partial_follow_up="linear")
    assert said(trial, followed(known, days)) == expected


def test_the_printed_table_is_what_a_trial_does():
    for trial in (boin(max_patients=12, hold_above_target=False), design("keyboard", max_patients=12)):
        [table] = trial.decision_tables()
        for patients, up, down, out in list(zip(*table.rows, strict=True))[3:]:
            for dlts in range(int(patients) + 1):
                result = recommend(
                    trial.model_copy(update={"max_patients": None}),
                    history(f"1NNN 2{'T' * dlts}{'N' * (int(patients) - dlts)}"),
                )
                assert result.model_level == 2 + (dlts <= int(up)) - (dlts >= int(down))
                [elimination] = [rule for rule in result.rules if rule.rule == "exclusion_probability"]
                assert (elimination.highest_dose is not None) == (dlts >= int(out))


def test_three_plus_threes_printed_table():
    more, fails = "Treat three more here", "It fails: go down"
    assert [row[1:] for row in design("3+3").decision_tables()[0].rows[1:]] == [
        ["Escalate", more],
        [more, more],
        [fails, fails],
        ["Escalate", "Name it the MTD"],
        ["Escalate", "Name it the MTD"],
        [fails, fails],
    ]


def test_pooling_agrees_with_scipy():
    random = np.random.default_rng(1)
    for _ in range(50):
        n = random.integers(1, 10, 6).astype(float)
        y = random.binomial(n.astype(int), 0.3)
        a, b = y + 0.05, n - y + 0.05
        expected = isotonic_regression(a / (a + b), weights=(a + b) ** 2 * (a + b + 1) / (a * b)).x
        assert isotonic(y, n) == pytest.approx(expected)


@pytest.mark.parametrize("model", TABLES)
def test_figures_are_given_only_where_there_are_outcomes(model):
    result = recommend(design(model), history("1NNN 2NNNNNT 3?"), engine="pymc")
    assert (result.engine, result.runs, result.estimate) == ("exact", [], "isotonic")
    second, third = result.doses[1:3]
    assert (second.lower, second.upper) == pytest.approx(tuple(binomtest(1, 6).proportion_ci()))
    assert (third.pending, third.p_tox, third.upper) == (1, None, None)
    assert kind_of(design(model)).result.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("model", TABLES)
def test_a_pk_model_can_be_asked_beside_a_table(model):
    found = {other.model: other for other in alternatives(design(model), history("1NNN 2NNN 3NNT"), MissingFields())}
    assert found[model].own
    assert found["pktox"].result.exposure is not None
    assert all(found[name].result.status == "ready" for name in TABLES)


def test_looking_ahead_with_three_plus_three():
    branches = look_ahead(design("3+3"), history("1NNN"), Assumptions(cohorts=1)).branches
    assert [branch.next_level for branch in branches] == [3, 2, 1, 1]


def test_a_field_that_cannot_apply_is_refused_unless_it_states_what_holds():
    assert design("3+3", cohort_size=3, start_up=False, observed_stop=None) == design("3+3")
    for model, fields in (("3+3", {"cohort_size": 2}), ("boin", {"estimate": "mean"}), ("boin", {"target": 0.8})):
        with pytest.raises(InputError, match=next(iter(fields))):
            design(model, **fields)
