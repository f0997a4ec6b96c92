"""The checks of a model's answer against the plain data."""

from itertools import product

import pytest

from tests.support import bod
from tests.support.planted_faults import FAULTS
from tests.support.toxicity import MODELS, design, history, patients, recommend, warned

LADDER = {"doses": [10, 20, 33, 50, 70, 100, 130], "cohort_size": 3, "anticipated_mtd": 50}
ORDINARY = "1NNNNNN 2NNNNNN 3NNNNNN 4NNTNNNNTN 5TNTNTN 6TTN"
ON_DLTS = [model for model in MODELS if model != "pklim"]


def contradicts(result):
    assert result.contradicts_counts == any(
        w.startswith("The model contradicts the counts") for w in result.warnings[:1]
    )
    return result.contradicts_counts


@pytest.mark.parametrize("model", MODELS)
def test_a_sound_model_is_not_doubted(model):
    assert not contradicts(recommend(design(model), history(ORDINARY)))


# These curves must rise and cannot follow reversed levels, so they stay too near these counts to be doubted.
MISSED = {(model, "levels reversed") for model in ("crm", "pkcov", "pkrank")}


@pytest.mark.parametrize(("model", "fault"), [pair for pair in product(ON_DLTS, FAULTS) if pair not in MISSED])
def test_a_gross_fault_that_both_engines_share_is_caught(model, fault, monkeypatch):
    trial = design(model)
    FAULTS[fault](monkeypatch, trial)
    assert contradicts(recommend(trial, history(ORDINARY)))


@pytest.mark.parametrize("awaited", [False, True])
def test_a_prior_that_cannot_reach_the_counts(awaited):
    aucs = [1280, 1680, 2080, 2880, 3680, 2240, 4224, 5544, 6864, 4752, 6072, 3696]
    rows = [(min(i // 3 + 1, 3), None if awaited else auc, i >= 6) for i, auc in enumerate(aucs)]
    narrow = {"priors": {"beta2": [8, 20], "beta3": [0, 4]}} if awaited else {}
    result = recommend(design(**LADDER, target=0.3, anticipated_auc=80000, **narrow), patients(rows))
    assert (result.dose_level, contradicts(result)) == (2, True)
    assert "6 of 6 patients at level 3 had a DLT" in result.warnings[0]


def test_a_model_that_lingers_at_a_level_which_the_counts_clear():
    result = recommend(design("dtox", **LADDER, target=0.25), history("1T" + "N" * 23))
    assert (result.dose_level, contradicts(result)) == (1, True)
    assert "1 DLT in 24 patients at level 1" in result.warnings[0]


def test_an_exposure_limit_is_held_against_the_aucs():
    tight = {"beta0": {"mean": -0.5, "sd": 0.01}, "beta1": {"mean": 1, "sd": 0.01}, "nu": [0.5, 0.9]}
    result = recommend(design("pklim", priors=tight), patients([(1, auc, False) for auc in (16, 19, 22, 17, 18)]))
    assert contradicts(result)
    assert "5 of 5 patients at level 1 had an AUC above the limit" in result.warnings[0]


def test_the_optimal_doses_model_is_held_against_its_successes():
    hopeless = bod.DESIGN["priors"] | {"alpha1": [-6, -5], "beta1": [0, 0.1]}
    assert contradicts(recommend(bod.design(priors=hopeless), bod.history("1SSN 2SSS")))
    assert not contradicts(recommend(bod.design(), bod.history("1SSN 2SSS")))


def test_a_dlt_that_raises_the_dose_is_named():
    stated = {"doses": [25, 50, 100, 200, 400, 800], "anticipated_mtd": 200, "anticipated_auc": 24000}
    trial = design("pklogit", **stated, target=0.3, cohort_size=3)
    aucs = [
        822.6,
        2291,
        579.1,
        1149,
        1810,
        2262,
        3848,
        2851,
        6168,
        1921,
        4465,
        4943,
        9628,
        6727,
        9606,
        2833,
        3879,
        1974,
    ]

    def with_dlts(*numbers):
        rows = zip(map(int, "111222333333444333"), aucs, [n in numbers for n in range(1, 19)], strict=True)
        return recommend(trial, patients(rows))

    before, after = with_dlts(7, 13, 15), with_dlts(3, 7, 13, 15)
    assert (before.dose_level, after.dose_level) == (3, 4)
    assert warned(after, "The DLT of P03 raises the dose: without it the model would give level 3 (100)")
    assert not warned(before, "raises the dose")
