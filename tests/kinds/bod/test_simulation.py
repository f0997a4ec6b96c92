import numpy as np
import pytest

from dosestep.errors import InputError
from dosestep.kinds.bod.simulation.trial import treat
from dosestep.kinds.registry import read_scenario, simulator_of
from tests.support.bod import design
from tests.support.toxicity import recommend

SIMULATOR = simulator_of(design())


def test_a_live_trial_takes_the_same_dose_at_every_step():
    trial, scenario = design(max_patients=8), SIMULATOR.ready_scenarios(design())[0]
    simulated, patients = treat(trial, scenario, 1, 1, 8)
    live = [recommend(trial, {str(i): p for i, p in enumerate(patients[:known])}) for known in range(9)]
    assert [result.dose_level for result in live] == [*simulated.levels, simulated.selected]
    assert live[-1].parameters["ka"] == simulated.ka


def test_estimates_scatter_about_a_truth_that_the_design_did_not_expect():
    trial, scenario = design(max_patients=18, cohort_size=3), SIMULATOR.ready_scenarios(design())[-1]
    trials = [SIMULATOR.run_trial(trial, scenario, 1, number) for number in range(1, 7)]
    summary = SIMULATOR.summarise(trial, scenario, 1, trials)
    assert summary.true_rates["ka"] == pytest.approx(1.2)
    assert summary.identified == 1
    assert np.abs(summary.bias).max() < 0.1
    assert summary.stopped + sum(summary.selected) == pytest.approx(1)
    assert summary.headlines()["RMSE of ka"] == summary.tables()[1][1][3]


@pytest.mark.parametrize(("success", "toxicity"), [([0.5] * 6, [0.6] * 6), ([0.5] * 5, [0.1] * 5), ([0.5], [0.1] * 6)])
def test_a_bad_scenario_is_refused(success, toxicity):
    with pytest.raises(InputError, match="p_"):
        SIMULATOR.check(design(), read_scenario(design(), {"p_success": success, "p_tox": toxicity}))
