import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of, read_design
from tests.support.toxicity import DOSES, design, history, paper_rows, patients, recommend

PRIORS = {
    "log_nu": {"mean": -0.693, "sd": 0.5},
    "delta": {"mean": 0, "sd": 0.726},
    "log_s": {"mean": -0.511, "sd": 0.8},
}


def test_the_papers_patients():
    result = recommend(
        design("pkstep", anticipated_mtd=60.8, priors=PRIORS, estimate="plug_in"), patients(paper_rows())
    )
    assert result.dose_level == 5
    assert [d.p_tox for d in result.doses] == pytest.approx([0.0023, 0.0396, 0.0687, 0.1232, 0.206, 0.2651], abs=2e-4)


@pytest.mark.parametrize(("per_dose", "per_auc"), [(1e3, 1e-6), (1e-4, 1e6)])
@pytest.mark.parametrize("size", [1, 4, 15])
def test_no_unit_changes_a_figure(per_dose, per_auc, size):
    rows = paper_rows()[:size]
    plain = recommend(design("pkstep"), patients(rows))
    scaled = recommend(
        design("pkstep", doses=[dose * per_dose for dose in DOSES]),
        patients((level, auc * per_auc, dlt) for level, auc, dlt in rows),
    )
    assert (scaled.dose_level, scaled.warnings) == (plain.dose_level, plain.warnings)
    assert [d.p_tox for d in scaled.doses] == pytest.approx([d.p_tox for d in plain.doses], abs=1e-6)
    assert scaled.mtd.upper == pytest.approx(plain.mtd.upper * per_dose, rel=1e-5)
    assert scaled.target_exposure.estimate == pytest.approx(plain.target_exposure.estimate * per_auc, rel=1e-5)


def test_the_mtd_and_the_target_exposure_against_a_plain_grid():
    trial, rows = design("pkstep"), paper_rows()
    result = recommend(trial, patients(rows))
    beta0, beta1, nu = (result.parameters[name] for name in ("beta0", "beta1", "nu"))
    delta, log_s = (a.ravel() for a in np.meshgrid(np.linspace(-4, 4, 801), np.linspace(-6, 4, 301)))
    s, k = np.exp(log_s), -ndtri(0.2)
    weight = np.exp(-((delta / trial.priors.delta.sd) ** 2 + (log_s - math.log(0.4)) ** 2) / 2)
    for _, auc, dlt in rows:
        weight *= ndtr((2 * dlt - 1) * (math.log(auc) - beta0 - delta - k * np.hypot(s, nu)) / s)
    amounts = (
        (result.mtd, DOSES[3] * np.exp(delta / beta1)),
        (result.target_exposure, np.exp(beta0 + delta + k * (np.hypot(s, nu) - s))),
    )
    for found, values in amounts:
        expected = np.quantile(values, [0.5, 0.025, 0.975], weights=weight, method="inverted_cdf")
        assert [found.estimate, found.lower, found.upper] == pytest.approx(expected, rel=0.015)
    curve = ndtr((beta1 * np.log(np.array(DOSES) / DOSES[3]) - delta[:, None]) / np.hypot(s, nu)[:, None] - k)
    assert [d.p_tox for d in result.doses] == pytest.approx(weight @ curve / weight.sum(), abs=5e-4)


def test_without_any_auc_it_is_a_model_of_dose():
    result = recommend(design("pkstep"), patients((level, None, dlt) for level, _, dlt in paper_rows()))
    assert (result.status, result.target_exposure) == ("ready", None)
    assert result.mtd.lower < result.dose < result.mtd.upper


def test_six_dlts_in_six_show_as_toxic_however_far_off_the_guess():
    trial = design("pkstep", anticipated_mtd=1000)
    result = recommend(trial, history("1NNN 2NNN 3TTTTTT"))
    assert result.doses[2].p_tox > 0.5
    assert result.dose_level < 3


def test_an_added_dose_moves_no_prior():
    old = design("pkstep")
    new = read_design(old.on_doses([*DOSES, 400]))
    assert (new.anticipated_mtd, new.priors) == (DOSES[3], old.priors)


def test_the_priors_are_put_in_a_clinicians_words():
    trial = design("pkstep", dose_unit="mg", anticipated_mtd=60, priors={"delta": {"mean": 0, "sd": 0.857}})
    assert "The MTD is probably between 20 and 180 mg." in kind_of(trial).preview(trial).reasons


@pytest.mark.parametrize("fields", [{"doses": ["a", 2]}, {"doses": []}, {"priors": 3}, {"anticipated_mtd": -1}])
def test_a_fault_is_named_by_its_field(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        design("pkstep", **fields)
