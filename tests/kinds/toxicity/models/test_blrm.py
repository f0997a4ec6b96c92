"""BLRM as industry runs it: by the target interval, and with a mixture prior."""

import numpy as np
import pytest
from scipy.special import expit, softmax
from scipy.stats import multivariate_normal

from dosestep.errors import InputError
from dosestep.kinds.registry import DESIGNS, read_design
from tests.support.toxicity import DOSES, MODEL_ALONE, design, history, recommend, within

[USUAL] = DESIGNS["blrm"].presets.values()
PARTS = [(0.6, -2.5, 0.5, 0.6, 0.4, -0.3), (0.3, -1.5, 0.9, 0.0, 0.7, 0.2), (0.1, 0.0, 2.0, 0.0, 1.0, 0.0)]
MIXTURE = [
    {"weight": w, "log_alpha": {"mean": a, "sd": sa}, "log_beta": {"mean": b, "sd": sb}, "correlation": rho}
    for w, a, sa, b, sb, rho in PARTS
]


def on_a_grid(patients, parts=PARTS, size=600):
    """The curve and its weight at each point."""
    points = np.stack(np.meshgrid(np.linspace(-9, 9, size), np.linspace(-5, 5, 400)), axis=-1).reshape(-1, 2)
    weight = sum(
        w * multivariate_normal([a, b], [[sa**2, rho * sa * sb], [rho * sa * sb, sb**2]]).pdf(points)
        for w, a, sa, b, sb, rho in parts
    )
    curve = expit(points[:, :1] + np.exp(points[:, 1:]) * np.log(np.array(DOSES) / DOSES[-1]))
    for patient in patients.values():
        weight *= abs(1 - patient.dlt - curve[:, patient.dose_level - 1])
    return curve, weight / weight.sum()


@pytest.mark.parametrize("engine", ["exact", pytest.param("pymc", marks=pytest.mark.sampling)])
@pytest.mark.parametrize("text", ["1NNN 2NNN 3NNT", "1NNT 2TNT"])
def test_a_mixture_prior_against_a_plain_grid(engine, text):
    result = recommend(design("blrm", **USUAL, priors={"mixture": MIXTURE}), history(text), engine)
    curve, weight = on_a_grid(history(text))
    assert result.status == "ready"
    assert [dose.p_tox for dose in result.doses] == pytest.approx(weight @ curve, abs=0.001)
    assert [dose.p_overdose for dose in result.doses] == pytest.approx(weight @ (curve > 0.33), abs=0.004)


@pytest.mark.parametrize("text", ["1NNNNNN 2NNNNNNNNN 3NNN 4TTTNNN", f"1{'N' * 19} 2{'N' * 23} 3{'T' * 11}{'N' * 7}"])
def test_draws_follow_a_ridge_that_bends(text):
    result = recommend(design("blrm", **USUAL), history(text))
    curve, weight = on_a_grid(history(text), [(1, np.log(0.5), 2, 0, 1, 0)], size=1500)
    assert [dose.p_tox for dose in result.doses] == pytest.approx(weight @ curve, abs=0.0007)
    assert [dose.p_overdose for dose in result.doses] == pytest.approx(weight @ (curve > 0.33), abs=0.002)


def test_data_far_from_a_narrow_prior():
    priors = {"log_alpha": {"mean": -1.4, "sd": 0.08}, "log_beta": {"mean": 0, "sd": 0.05}}
    result = recommend(design("blrm", reference_dose=DOSES[0], priors=priors), history(f"1{'T' * 290}{'N' * 10}"))
    a = np.linspace(-3, 3, 6001)
    weight = softmax(290 * a - 300 * np.logaddexp(0, a) - ((a + 1.4) / 0.08) ** 2 / 2)
    assert result.doses[0].p_tox == pytest.approx(expit(weight @ a), abs=1e-4)


def test_a_mixture_is_stored_without_the_prior_that_it_replaces():
    trial = design("blrm", priors={"mixture": MIXTURE})
    assert trial.model_dump()["priors"] == {"mixture": MIXTURE}
    assert read_design(trial.model_dump(mode="json")) == trial
    for priors in ({"mixture": MIXTURE[:2]}, {"mixture": MIXTURE, "correlation": 0.5}):
        with pytest.raises(InputError, match=r"priors\.mixture: (must|takes)"):
            design("blrm", priors=priors)


@pytest.mark.parametrize("text", ["1NNN 2NNN 3NNT", "1NNN 2NNN 3NNN 4NNN 5NNT", "1NNN 2NTT 1NNN", "1" + "N" * 200])
def test_the_choice_by_the_target_interval(text):
    result = recommend(design("blrm", **USUAL, start_up=False), history(text))
    limit = min(rule.highest_dose or DOSES[-1] for rule in result.rules)
    allowed = [dose for dose in result.doses if dose.dose <= limit]
    best = max(allowed, key=lambda dose: dose.p_target)
    assert result.dose_level == (best if best.p_target > 0.05 else allowed[-1]).level


def test_novartis_single_agent_example():
    priors = {"log_alpha": {"mean": -0.70818506, "sd": 2}, "log_beta": {"mean": 0, "sd": 0.7}}
    trial = design("blrm", **USUAL, **MODEL_ALONE, doses=[1, 2.5, 5, 10, 25, 50], priors=priors)
    doses = recommend(trial, history("1NNN 2NNNN 3NNNNN 4NNNN 5TT")).doses
    found = [getattr(dose, name) for name in ("mean", "sd") for dose in doses[:5]]
    found += [getattr(dose, name) for name in ("p_underdose", "p_target", "p_overdose") for dose in doses[3:]]
    published = [0.01, 0.024, 0.052, 0.125, 0.383, 0.021, 0.034, 0.054, 0.093, 0.194]
    published += [0.722, 0.129, 0.034, 0.237, 0.308, 0.11, 0.04, 0.564, 0.856]
    assert within(0.025, "hist_SA", found, published)
