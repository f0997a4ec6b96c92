import math

import numpy as np
import pytest
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of, read_design
from tests.support.toxicity import DOSES, dated, design, history, paper_rows, patients, recommend, warned

WIDER = [3, 6, *DOSES[:3], 50, *DOSES[3:], 125, 160]
FOLLOWED = {"dlt_window_days": 28, "partial_follow_up": "linear"}
# With awaited AUCs, pending patients and backfill.
MIXED = dated(
    [
        *((level, level, False, 28) for level in (1, 2, 3, 4)),
        (5, 10, True, 9),
        (5, 11, True, 3, {"auc": None}),
        (4, 40, None, 20),
        (4, 45, None, 14, {"auc": None}),
        (3, 50, None, None),
        (2, 12, False, 28, {"backfill": True}),
    ]
)


def curve(result):
    return [row.p_tox for row in result.doses]


def by_a_plain_grid(trial, treated, result):
    """The formulas of the manual: the mean risks, the chance of a stop and of rho, and level 4's interval."""
    beta0, beta1, nu = (result.parameters[name] for name in ("beta0", "beta1", "nu"))
    m, log_b = (a.ravel() for a in np.meshgrid((np.arange(700) + 0.5) / 100, np.linspace(-3.5, 2.5, 121)))
    eta = ndtri(trial.target) + np.exp(log_b) * (np.arange(1, 7)[:, None] - m)
    log_p = np.tile(-(((log_b - math.log(0.5)) / 0.4) ** 2) / 2, (2, 1))
    for subject, patient in treated.items():
        for part, rho in enumerate((0, 0.75 if patient.auc else 0)):
            e = (math.log(patient.auc or 1) - beta0 - beta1 * math.log(DOSES[patient.dose_level - 1] / DOSES[0])) / nu
            probit = (eta[patient.dose_level - 1] + rho * e) / math.sqrt(1 - rho**2)
            if patient.dlt is None:
                log_p[part] += np.log1p(-result.follow_up_weights.get(subject, 0) * ndtr(probit))
            else:
                log_p[part] += log_ndtr(probit if patient.dlt else -probit)
    weight = np.exp(log_p - logsumexp(log_p))
    both = weight.sum(axis=0)
    interval = np.quantile(ndtr(eta[3]), [0.025, 0.975], weights=both, method="inverted_cdf")
    return ndtr(eta) @ both, weight[0, m < 1].sum() / weight[0].sum(), weight[1].sum(), interval


def test_the_papers_patients():
    result = recommend(design("pkrank"), patients(paper_rows()))
    assert result.dose_level == 5
    assert curve(result) == pytest.approx([0.0068, 0.0162, 0.0396, 0.0967, 0.2192, 0.4101], abs=2e-4)


@pytest.mark.parametrize(
    "treated",
    [
        patients(paper_rows()),
        patients(paper_rows() + [row for row in paper_rows() if row[0] in (4, 5)] * 10),
        MIXED,
        history("1TTNTT"),
        history("1NNN 2NNN 3NNN 4NNN 5NNN 6NNNNNNNNN"),
        history("1NNN 2NNN 3NNNNNNNNNNNN 4TTTTTTTTTTTT"),
    ],
)
def test_against_a_plain_grid(treated):
    trial = design("pkrank", **FOLLOWED)
    result = recommend(trial, treated)
    risks, p_stop, matters, interval = by_a_plain_grid(trial, treated, result)
    assert curve(result) == pytest.approx(risks, abs=1e-4)
    assert [row.mean for row in result.doses] == pytest.approx(risks, abs=5e-4)
    assert (result.p_stop, result.p_exposure_matters) == pytest.approx((p_stop, matters), abs=2e-4)
    assert [result.doses[3].lower, result.doses[3].upper] == pytest.approx(interval, abs=3e-3)


def test_a_stop_about_another_toxicity():
    treated = history("1TTNTT")
    usual, near, higher = (recommend(design("pkrank", stop_toxicity=p), treated).p_stop for p in (None, 0.2001, 0.35))
    assert higher < near == pytest.approx(usual, abs=0.002)


def test_the_data_say_whether_exposure_matters():
    aucs = [1.6, 2.2, 2.8, 3.3, 3.9, 4.4, 5, 5.7, 6.6, 8, 10, 13]
    high, low = (
        recommend(design("pkrank"), patients((3, auc, place in toxic) for place, auc in enumerate(aucs)))
        for toxic in ((9, 10, 11), (0, 4, 7))
    )
    assert low.p_exposure_matters < 0.1 < 0.9 < high.p_exposure_matters
    assert f"beyond their dose, is {high.p_exposure_matters:.1%}; before any data it was 50%." in high.reasons[-1]
    assert "That says little until" in recommend(design("pkrank"), history("1NNN 2NNN")).reasons[-1]


@pytest.mark.parametrize("aucs", [[None, None, 9, None], [1, None, 9, None], DOSES[:4], [2, 2, 2, 2]])
def test_aucs_that_tell_no_patient_from_another_count_for_nothing(aucs):
    result, without = (
        recommend(design("pkrank"), patients(zip((1, 2, 3, 4), values, (False, False, True, False), strict=True)))
        for values in (aucs, [None] * 4)
    )
    assert (curve(result), result.p_exposure_matters) == (curve(without), None)
    assert "rest on doses and DLTs alone" in result.reasons[-1]


def test_a_mistyped_auc_is_named_and_cannot_sway_the_stop():
    typed, right = (recommend(design("pkrank"), patients([*paper_rows(), (5, auc, False)])) for auc in (700, 7))
    awaited = recommend(design("pkrank"), patients([*paper_rows(), (5, None, False)]))
    assert f"Without the outlying AUC of P16 it is {awaited.p_exposure_matters:.1%}" in typed.reasons[-1]
    assert typed.p_stop == pytest.approx(right.p_stop)


def test_an_mtd_beyond_the_ladder_is_warned_of():
    for text, side in (("1TTTT", "below"), ("1N 2N 3N 4N 5N 6" + "N" * 18, "above")):
        assert warned(recommend(design("pkrank"), history(text)), f"The MTD probably lies {side} every dose")
    assert not warned(recommend(design("pkrank"), patients(paper_rows())), "The MTD probably")


def test_inserted_doses_move_no_figure_at_the_others():
    old = design("pkrank")
    before = recommend(old, patients(paper_rows()))
    for doses in (WIDER[1:-1], WIDER):
        new = read_design(old.on_doses(doses))
        after = recommend(new, patients((doses.index(DOSES[lv - 1]) + 1, auc, dlt) for lv, auc, dlt in paper_rows()))
        assert [row.p_tox for row in after.doses if row.dose in old.doses] == pytest.approx(curve(before), abs=1e-5)
        assert curve(after) == sorted(curve(after))
        old, before = new, after
    assert new.ranks == [-2.46, -0.79, 1, 2, 3, 3.36, 4, 5, 6, 6.53, 7.13]


def test_a_dose_added_beyond_either_end_can_be_chosen_and_can_stop_the_trial():
    trial = read_design(design("pkrank", observed_stop=None, start_up=False).on_doses([6, *DOSES, 120, 145]))
    climbed = [(level, None, False) for level in (2, 3, 4, 5, 6, 7, 7, 7, *[8] * 9)]
    result = recommend(trial, patients(climbed))
    assert result.dose_level == 9
    assert warned(result, "beyond the end of the ladder that the prior was set on")
    assert recommend(trial, patients([*climbed, *[(9, None, True)] * 3])).dose_level < 9
    assert recommend(trial, patients([(2, None, True)] * 2 + [(1, None, True)] * 6)).action == "stop"


def test_an_amendment_that_would_rank_the_doses_afresh_is_refused():
    old, treated = design("pkrank"), history("1NNN")
    check = kind_of(old).check_amendment
    for doses, field in (([6, *DOSES], "ranks"), ([*DOSES, 120], "rank_range")):
        with pytest.raises(InputError, match=rf"^{field}: .*These keep them: ranks \[.*\] and rank_range \[1.0, 6.0\]"):
            check(old, design("pkrank", doses=doses), treated)
        check(old, design("pkrank", doses=doses), {})
        check(old, read_design(old.on_doses(doses)), treated)


@pytest.mark.parametrize(
    "fields",
    [{"doses": 3}, {"ranks": [1, 2]}, {"ranks": [1, 2, 3, 3, 4, 5]}, {"rank_range": [3, 1], "ranks": [*range(6)]}],
)
def test_a_fault_is_named_by_its_field(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        design("pkrank", **fields)


@pytest.mark.sampling
def test_pymc_agrees_on_a_ladder_with_inserted_doses():
    trial = read_design(design("pkrank").on_doses(WIDER))
    treated = patients([(1, 0.3, False), (3, 1.1, False), (9, 8, False), (10, 11, False), (11, 25, True)])
    sampled, exact = (recommend(trial, treated, engine) for engine in ("pymc", "exact"))
    assert sampled.runs[-1].problems == []
    assert (sampled.dose_level, sampled.p_exposure_matters) == (exact.dose_level, exact.p_exposure_matters)


def doubling(*rows, **fields):
    trial = design("pkrank", **{"doses": [10, 20, 40, 80, 160], "target": 0.25, "cohort_size": 3} | fields)
    return recommend(trial, patients(rows))


@pytest.mark.parametrize("fold", [5, 1000])
def test_exposure_that_jumps_at_a_level_does_not_explain_its_dlts_away(fold):
    below = [(level, level * auc, False) for level in (1, 2) for auc in (1, 1.2, 0.9)]
    third = [(3, fold * auc, auc > 4.5) for auc in (5, 3.6, 3.2, 4, 4.8, 3.4, 3.8, 3.6)]
    jumped, blind = doubling(*below, *third), doubling(*[(level, None, dlt) for level, _, dlt in below + third])
    assert jumped.dose == blind.dose == 40
    assert curve(jumped) == pytest.approx(curve(blind))
    assert warned(jumped, "whole levels lie off the line")


def test_what_the_ranks_cannot_see_is_warned_of():
    safe = [(level, None, False) for level in (1, 2, 3, 4) for _ in range(3)]
    assert warned(doubling(*safe, doses=[10, 11, 12, 13, 200]), "is 15.4 times the highest dose so far")
    assert not warned(doubling(*safe, doses=[1, 3, 10, 30, 100]), "times the highest dose so far")
    assert warned(doubling(*[(level, 5, False) for level in (1, 1, 1, 2, 2, 2)]), "Check that they are measured values")
    assert warned(doubling(*safe, stop_toxicity=0.4), "seldom stops the trial there")
