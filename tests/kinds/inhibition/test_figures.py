"""Figures of inhibition trials, from the prior and from written-out estimates, so without PyMC."""

from dataclasses import replace

import numpy as np
import pytest

from dosestep.kinds.inhibition.result import PatientEstimate
from dosestep.kinds.inhibition.simulation.summary import summarise
from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario, InhibitionTrial
from dosestep.kinds.registry import PARTS, kind_of, simulator_of
from dosestep.plots.view import TrialView
from dosestep.simulation.plots.drawing import draw_comparison, draw_trial
from dosestep.simulation.run import Run
from tests.kinds.toxicity.plotted import past
from tests.kinds.toxicity.test_figures import assert_valid, parts
from tests.support.figures import draw_all, draw_prior
from tests.support.inhibition import design, patients

DESIGN = design()


@pytest.fixture(scope="module")
def view():
    """Patients who are typical and measured almost without error."""
    exact = design(pk=DESIGN.pk.model_dump() | {"omega": 0.01, "residual": 0.01})
    found = patients(*[[3, 10, 30]] * 4, trial=exact, omega_kout=0.01, omega_ic50=0.01, residual=0.01)
    found["<b>$x$"] = found.pop("P04")
    own = [PatientEstimate(subject=s, **DESIGN.pk.typical._asdict(), kout=0.6, ic50=30) for s in found]
    prior = kind_of(DESIGN).preview(DESIGN)
    history = [replace(past(1, None), result=prior)]
    return TrialView(DESIGN, found, prior.model_copy(update={"individuals": own}), history)


def test_every_figure_is_valid_and_keeps_text_as_text(view):
    drawn = draw_all(view)
    assert [item["name"] for item in drawn] == list(PARTS["inhibition"].figures.named)
    for figure in [*(item["figure"] for item in drawn), draw_prior(DESIGN, view.result)]:
        assert_valid(figure)
        assert "<b>$x$" not in str(figure)


def test_the_prior_band_meets_each_target_where_its_interval_begins(view):
    band = view.result.peak_inhibition
    reached = np.interp([step.lower for step in view.result.sequence], band.doses, band.upper)
    assert reached == pytest.approx(DESIGN.fractions, abs=0.04)


@pytest.mark.parametrize("name", ["concentrations", "responses"])
def test_the_true_curve_passes_through_the_measurements(view, name):
    drawn = parts(PARTS["inhibition"].figures.named[name].draw(view))
    fit, measured = drawn["Fit"], drawn["Measured"]
    assert np.interp(measured["x"], fit["x"], fit["y"]) == pytest.approx(measured["y"], rel=0.06)


def test_each_cohort_shows_its_last_fit(view):
    def at(revision, size, median):
        estimates = [estimate.model_copy(update={"median": median}) for estimate in view.result.estimates]
        result = view.result.model_copy(update={"estimates": estimates})
        return replace(past(revision, None), patients=size, result=result)

    history = [at(9, 3, 0.5), at(1, 0, 0.1), at(5, 2, 0.2), at(11, 7, 0.9)]
    kout = PARTS["inhibition"].figures.named["parameters-by-cohort"].draw(replace(view, history=history))["data"][0]
    assert (kout["x"], kout["y"]) == ([0, 1, 2], [0.1, 0.5, view.result.estimates[0].median])


def simulated_run(name="Ours", factors=(0.5, 1.1, 2)):
    scenario, sequences = InhibitionScenario(kout=0.6, ic50=30), [[3, 10, 30], [1, 3, 10]]
    failed = InhibitionTrial(sequences=sequences, failed_fits=1, estimates={})
    truth = summarise(DESIGN, scenario, 1, [failed]).truth
    trials = [
        InhibitionTrial(
            sequences=sequences, failed_fits=0, estimates={n: (f * v, f * v / 2, f * v * 2) for n, v in truth.items()}
        )
        for f in factors
    ] + [failed]
    return Run(simulator_of(DESIGN), name, "Truth", DESIGN, scenario, summarise(DESIGN, scenario, 1, trials), trials)


def test_simulated_estimates_are_drawn_as_ratios_to_the_truth():
    run = simulated_run()
    [comparison], (sequences, final) = draw_comparison([run, simulated_run("Other")]), draw_trial(run, 1)
    for item in (comparison, sequences, final):
        assert_valid(item["figure"])
    assert parts(comparison["figure"])["Ours"]["median"] == pytest.approx([1.1] * 8)
    assert parts(sequences["figure"])["Given for ID50"]["y"] == [10, 3]
    assert [item["name"] for item in draw_trial(run, 4)] == ["sequences"]
