"""The PyMC engine. One file, so that one process compiles each model once."""

import ast
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dosestep
from dosestep import cache
from dosestep.dosing.engine import compiling, sampling
from dosestep.dosing.engine.posterior import Sampled
from dosestep.executors import THREAD_LIMITS
from dosestep.kinds.toxicity.models.dtox import DtoxDesign
from dosestep.kinds.toxicity.models.pktox import PktoxDesign
from tests.support.plugins.repeats import repeats_after
from tests.support.toxicity import (
    EXAMPLES,
    MODEL_ALONE,
    MODELS,
    dated,
    design,
    history,
    paper_rows,
    patients,
    recommend,
    warned,
    within,
)

pytestmark = pytest.mark.sampling
AWKWARD = {
    "nobody": {},
    "one level": history("1NNN"),
    "six DLTs": history("1TTTTTT"),
    "no AUC": patients([(1, None, False), (2, None, True)]),
    "identical AUCs": patients([(1, 2.0, False)] * 3 + [(2, 2.0, False)] * 3),
    "awaited and pending": patients([*paper_rows(), (5, None, True), (5, 7.0, None)]),
}


def test_the_papers_printed_pktox_result():
    result = recommend(design(), patients(paper_rows()), "pymc")
    assert result.dose_level == 5
    printed = [0.0004, 0.0225, 0.0473, 0.1026, 0.1984, 0.2714]
    assert within(0.006, "PyMC", [row.p_tox for row in result.doses], printed)
    assert within(0.006, "Exact", [row.p_tox for row in recommend(design(), patients(paper_rows())).doses], printed)
    (run,) = result.runs
    assert run.r_hat < 1.01
    assert run.ess > 400
    assert 0 < run.gap < 0.006


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("case", AWKWARD)
def test_pymc_agrees_with_the_exact_engine(model, case):
    sampled, exact = (recommend(design(model), AWKWARD[case], engine) for engine in ("pymc", "exact"))
    assert sampled.runs[-1].problems == []
    assert (sampled.action, sampled.dose_level) == (exact.action, exact.dose_level)


@pytest.mark.parametrize(("model", "fields"), [*((model, {}) for model in MODELS), ("crm", {"form": "logistic"})])
def test_pymc_agrees_with_the_exact_engine_on_partial_follow_up(model, fields):
    known = [(1, 0, False, 28), (2, 7, False, 28), (3, 14, True, 9), (3, 20, False, 28)]
    treated = dated([*known, (3, 40, None, 27), (4, 45, None, 20, {"auc": None}), (4, 60, None, 3), (2, 9, None, 30)])
    trial = design(model, dlt_window_days=28, partial_follow_up="adaptive", **fields)
    sampled, exact = (recommend(trial, treated, engine) for engine in ("pymc", "exact"))
    assert sampled.runs[-1].problems == []
    assert sampled.dose_level == exact.dose_level


@pytest.mark.parametrize("model", repeats_after(1, sorted(MODELS, key=lambda model: model != "pktox")))
@settings(max_examples=3, deadline=None, derandomize=True, database=None)
@given(known=st.integers(5, 15), seed=st.integers(0, 2**31 - 2))
def test_the_same_dose_with_other_seeds(model, known, seed):
    trial, treated = design(model, **MODEL_ALONE), patients(paper_rows()[:known])
    first, second = (recommend(trial, treated, "pymc", seed=seed + step) for step in (0, 1))
    assert first.dose_level == second.dose_level == recommend(trial, treated).dose_level


@pytest.mark.parametrize(
    ("model", "priors"),
    [
        ("pkcov", {"beta0": [0, 25]}),
        ("pktox", {"beta0": {"mean": -2, "sd": 0.3}, "beta1": {"mean": 1, "sd": 0.1}, "nu": [0.2, 2], "beta2": [2, 9]}),
        ("blrm", {"log_alpha": {"mean": 1, "sd": 0.8}, "correlation": -0.6}),
        ("pkcrm", {"beta_crm": {"mean": -0.5, "sd": 0.3}}),
    ],
)
def test_other_priors_and_data_need_no_recompiling(model, priors):
    usual = recommend(design(model), patients(paper_rows()), "pymc")
    compiled = sampling.compile_model.cache_info().misses
    result = recommend(design(model, priors=priors), patients(paper_rows()), "pymc")
    assert result.runs[-1].problems == []
    assert abs(result.doses[4].p_tox - usual.doses[4].p_tox) > 0.002
    assert sampling.compile_model.cache_info().misses == compiled


@pytest.mark.parametrize("model", ["pktox", "pklogit"])
@pytest.mark.parametrize("pivot", [-3, 0, 2.3, 6])
def test_the_ridge_is_followed_wherever_it_lies(model, pivot):
    rows = [(level, float(np.exp(pivot + 0.4 * (level - 3.5))), level > 3) for level in range(1, 7)]
    result = recommend(design(model), patients(rows), "pymc")
    assert (result.status, result.runs[-1].problems) == ("ready", [])


@pytest.mark.parametrize(("name", "shift"), [("beta2", 0.15), ("nu", 0.02)])
def test_the_brisk_run_still_finds_a_small_fault(monkeypatch, name, shift):
    honest = PktoxDesign.sample

    def faulty(self, data, run):
        right = honest(self, data, run)
        return Sampled(*(draws | {name: draws[name] + shift} for draws in (right.values, right.centres)))

    monkeypatch.setattr(PktoxDesign, "sample", faulty)
    result = recommend(design(), patients(paper_rows()), "pymc")
    assert (result.status, result.runs[0].draws) == ("failed", sampling.BRISK.draws)


def test_the_same_inputs_give_the_same_figures():
    first, second = (recommend(design("dtox"), history("1N 2N 3T"), "pymc") for _ in range(2))
    assert first == second


def test_the_exact_figures_settle_a_close_call():
    treated = patients(paper_rows())
    rows = recommend(design("dtox"), treated).doses
    on_the_boundary = design("dtox", **MODEL_ALONE, target=(rows[3].p_tox + rows[4].p_tox) / 2 - 1e-9)
    results = [recommend(on_the_boundary, treated, "pymc", seed=seed) for seed in range(8)]
    assert {result.dose_level for result in results} == {4}
    assert {result.close for result in results} == {True, False}
    assert all(warned(result, "close") == result.close for result in results)


@pytest.mark.parametrize("fault", ["shifted", "too narrow"])
def test_a_sampler_that_disagrees_gives_no_dose(monkeypatch, fault):
    honest = DtoxDesign.sample

    def faulty(self, data, run):
        right = honest(self, data, run)
        if fault == "shifted":
            wrong = right.values | {"beta0": right.values["beta0"] + 0.08}
            return Sampled(wrong, wrong)
        return Sampled({name: 0.85 * v + 0.15 * np.mean(v) for name, v in right.values.items()}, right.centres)

    monkeypatch.setattr(DtoxDesign, "sample", faulty)
    result = recommend(design("dtox"), patients(paper_rows()), "pymc")
    assert (result.status, result.dose_level, result.doses) == ("failed", None, [])
    assert [run.draws for run in result.runs] == [sampling.USUAL.draws, sampling.LONGER.draws]
    assert "disagree" in result.reasons[0]


def test_when_the_engines_disagree_only_a_rule_without_a_model_stops_the_trial(monkeypatch):
    honest = DtoxDesign.exact
    monkeypatch.setattr(DtoxDesign, "exact", lambda self, data: honest(self, replace(data, dlt=np.ones_like(data.dlt))))
    assert recommend(design("dtox"), history("1NNNNNN")).action == "stop"
    result = recommend(design("dtox"), history("1NNNNNN"), "pymc")
    assert (result.status, result.action, result.enrolment) == ("failed", None, "wait")
    assert "Either of the two may be at fault." in result.reasons
    result = recommend(design("dtox"), history("1TTTNN"), "pymc")
    assert (result.action, result.doses, result.p_stop) == ("stop", [], None)
    assert [finding.rule for finding in result.rules if finding.applies] == ["observed_stop"]


def test_a_stop_is_shown_even_if_sampling_fails(monkeypatch):
    def broken(*_):
        raise RuntimeError("no starting point")

    monkeypatch.setattr(sampling.Run, "sample", broken)
    assert recommend(design(), history("1NNN"), "pymc").status == "failed"
    result = recommend(design(), history("1TTTTTT"), "pymc")
    assert (result.status, result.action) == ("ready", "stop")
    assert warned(result, "Sampling failed its checks")


def test_chains_that_disagree_are_named():
    run = sampling.Run(1, sampling.USUAL, divergences=50)
    run.chains["beta"] = np.random.default_rng(1).normal(np.arange(4)[:, None], 1, (4, 2000))
    assert [problem.split()[1] for problem in run.diagnostics().problems] == ["chains", "effective", "draws"]


def test_the_logistic_crm_and_the_protocols_rules_by_pymc():
    rules = {"estimate": "mean", "tails": "normal", "overdose_control": {"toxicity": 0.33, "probability": 0.1}}
    trial, treated = design("crm", form="logistic", **rules), patients(paper_rows())
    result = recommend(trial, treated, "pymc")
    assert (result.runs[-1].problems, result.dose_level) == ([], recommend(trial, treated).dose_level)


@pytest.mark.parametrize("model", MODELS)
def test_every_compiled_model_is_kept_on_disk(model):
    for build in design(model).pymc_models():
        assert (
            compiling.compile_model(build).n_dim
            == compiling._unpacked(cache.fetch("model", compiling._key(build))).n_dim
        )


def test_a_later_process_gives_the_same_figures_without_loading_pymc():
    files = [str(EXAMPLES / name) for name in ("pktox.json", "dfpk-patients.csv")]
    here = dosestep.recommend(*files)
    script = f"import dosestep, sys; print(dosestep.recommend(*{files}).parameters, 'pymc' in sys.modules)"
    threaded = os.environ | dict.fromkeys(THREAD_LIMITS, "2")
    later = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, env=threaded)
    parameters, loaded = later.stdout.rsplit(maxsplit=1)
    # The same draws, summed by another number of threads.
    assert (ast.literal_eval(parameters), loaded) == (pytest.approx(here.parameters, rel=1e-9), "False")
