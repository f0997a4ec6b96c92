"""The exact engine against figures computed in other ways."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit, log_expit, log_ndtr, ndtr, softmax
from scipy.stats import qmc

from dosestep.dosing.engine.links import mean_link
from dosestep.dosing.engine.posterior import even_shares
from dosestep.dosing.engine.quadrature.axis import finer_grid
from tests.support.toxicity import DOSES, MODEL_ALONE, MODELS, design, history, paper_rows, patients, recommend

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
TOLERANCE = {"p_tox": 0.001, "p_over_limit": 0.001, "lower": 0.01, "upper": 0.01}


def midpoints(low, high, size):
    return low + (high - low) * (np.arange(size) + 0.5) / size


def large_trial(size):
    random = np.random.default_rng(size)
    levels = random.integers(1, 7, size)
    auc = np.array(DOSES)[levels - 1] / 10 * np.exp(random.normal(0, 0.5, size))
    return patients(zip(levels.tolist(), auc, (auc * np.exp(random.normal(0, 0.4, size)) > 11).tolist(), strict=True))


@pytest.mark.parametrize("case", REFERENCE)
def test_the_papers_patients(case):
    model, _, awaited = case.partition(" ")
    rows = [(lv, None if awaited and i in (11, 15) else auc, dlt) for i, (lv, auc, dlt) in enumerate(paper_rows(), 1)]
    result, expected = recommend(design(model, **MODEL_ALONE), patients(rows)), REFERENCE[case]
    assert result.dose_level == expected["dose_level"]
    assert result.p_stop == pytest.approx(expected["p_stop"], abs=0.002)
    for figure in TOLERANCE.keys() & expected.keys():
        assert [getattr(row, figure) for row in result.doses] == pytest.approx(expected[figure], abs=TOLERANCE[figure])


@pytest.mark.parametrize(("centre", "spread"), [(-3, 0), (0.5, 0.3), (-8, 2), (-20, 10), (4, 25)])
def test_logistic_mean_over_a_normal(centre, spread):
    expected = integrate.quad(lambda z: expit(centre + spread * z) * stats.norm.pdf(z), -9, 9, limit=400)[0]
    assert mean_link("logit", centre, 0.0, np.zeros(1), spread)[0] == pytest.approx(expected, abs=1e-6)


def test_the_probit_is_scipys_far_into_its_tails():
    x = np.linspace(-30, 30, 20_001)
    found, expected = mean_link("probit", 0.0, 1.0, x), stats.norm.cdf(x)
    assert found == pytest.approx(expected, abs=1e-11, rel=0)
    assert found == pytest.approx(expected, abs=0, rel=1e-6)


@pytest.mark.parametrize("free", [11, 12])
def test_a_ridge_that_ends_at_a_prior_bound(free):
    trial = design("dtox")
    treated = history(f"1N 2N 3T{'N' * free} 4T")
    b0, b1 = np.meshgrid(midpoints(0, 16.71, 1200), midpoints(0, 6.43, 1200))
    weight = np.ones_like(b0)
    for patient in treated.values():
        weight *= ndtr((2 * patient.dlt - 1) * (b1 * trial.log_doses[patient.dose_level - 1] - b0))
    expected = ndtr(np.average(b1, weights=weight) * trial.log_doses - np.average(b0, weights=weight))
    assert [dose.p_tox for dose in recommend(trial, treated).doses] == pytest.approx(expected, abs=1e-4)


def test_regression_with_informative_priors_against_a_plain_grid():
    priors = {"beta0": {"mean": -2, "sd": 0.4}, "beta1": {"mean": 1.1, "sd": 0.1}, "nu": [0.1, 2]}
    rows = paper_rows()[:5]
    b0, b1, nu = np.meshgrid(midpoints(-4.5, 0.5, 90), midpoints(0.4, 1.6, 90), midpoints(0.1, 2, 200), indexing="ij")
    log_p = stats.norm.logpdf(b0, -2, 0.4) + stats.norm.logpdf(b1, 1.1, 0.1)
    for level, auc, _ in rows:
        log_p += -np.log(nu) - ((np.log(auc) - b0 - b1 * np.log(DOSES[level - 1])) / nu) ** 2 / 2
    weights = softmax(log_p)
    result = recommend(design("pklim", priors=priors, auc_limit=3), patients(rows))
    assert list(result.parameters.values()) == pytest.approx([(weights * v).sum() for v in (b0, b1, nu)], abs=5e-4)
    over = (b0 + b1 * np.log(DOSES[1]) - np.log(3)) / nu > stats.norm.ppf(0.2)
    assert result.doses[1].p_over_target == pytest.approx(weights[over].sum(), abs=0.002)


def test_pkcov_with_a_free_intercept_against_a_plain_grid():
    rows = paper_rows()
    b0, b1, b2 = np.meshgrid(midpoints(0, 25, 160), midpoints(0, 8.23, 160), midpoints(0, 5, 40), indexing="ij")
    log_p = 0
    for level, auc, dlt in rows:
        dz = np.log(auc / np.mean([a for lv, a, _ in rows if lv == level]))
        log_p += log_expit((1 if dlt else -1) * (-b0 + b1 * np.log(DOSES[level - 1]) + b2 * dz))
    weights = softmax(log_p)
    result = recommend(design("pkcov", priors={"beta0": [0, 25]}), patients(rows))
    assert list(result.parameters.values()) == pytest.approx([(weights * v).sum() for v in (b0, b1, b2)], rel=1e-3)
    share_of_cell_over = np.clip((-b0 + b1 * np.log(DOSES[4]) - np.log(0.25)) / (25 / 160) + 0.5, 0, 1)
    assert result.doses[4].p_over_target == pytest.approx((weights * share_of_cell_over).sum(), abs=0.003)


def test_a_thin_ridge_inside_very_wide_priors():
    treated = large_trial(2000)
    data = design().data_of(treated.values())
    b0, b1 = np.meshgrid(midpoints(3, 12, 1500), midpoints(0.5, 2.7, 400), indexing="ij")
    log_p = sum(
        dlts * log_ndtr(-b0 + b1 * np.log(dose)) + (n - dlts) * log_ndtr(b0 - b1 * np.log(dose))
        for dose, dlts, n in zip(DOSES, data.dlts, data.evaluated, strict=True)
    )
    result = recommend(design("dtox", priors={"beta0": [-500, 1000], "beta1": [0, 300]}), treated)
    assert list(result.parameters.values()) == pytest.approx([(softmax(log_p) * v).sum() for v in (b0, b1)], rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("treated", [history("1N"), history("1TTTTTT"), history("1NNN 2NNN 3NTT"), large_trial(300)])
def test_a_finer_grid_changes_nothing(model, treated):
    usual = recommend(design(model), treated)
    with finer_grid(1e-6):
        fine = recommend(design(model), treated)
    assert [row.p_tox for row in usual.doses] == pytest.approx([row.p_tox for row in fine.doses], abs=5e-4)
    assert usual.p_stop == pytest.approx(fine.p_stop, abs=0.002)


def test_data_far_outside_a_normal_prior():
    beta = midpoints(-1.5, 0, 5000)
    log_p = np.exp(beta) * np.log(0.19)
    weights = softmax(1200 * log_p + 600 * np.log1p(-np.exp(log_p)) - (beta / 0.02) ** 2 / 2)
    trial = design("pkcrm", skeleton=[0.19, 0.25, 0.3, 0.4, 0.5, 0.6], priors={"beta_crm": {"mean": 0, "sd": 0.02}})
    result = recommend(trial, patients([(1, None, i % 3 > 0) for i in range(1800)]))
    assert result.parameters["beta_crm"] == pytest.approx(weights @ beta, abs=1e-4)


@pytest.mark.parametrize("size", [256, 2**14])
def test_the_even_shares_are_scipys_sobol_points(size):
    assert (qmc.Sobol(6, scramble=False).random(size) + 0.5 / size == even_shares(size).T).all()
