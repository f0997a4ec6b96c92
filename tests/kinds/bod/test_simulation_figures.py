from dosestep.kinds.bod.simulation.simulator import BodSimulator
from dosestep.kinds.bod.simulation.trial import BodScenario, BodTrial
from dosestep.kinds.registry import simulator_of
from dosestep.simulation.plots.drawing import draw_comparison, draw_trial
from dosestep.simulation.run import Run
from tests.support.bod import design

UNKNOWN = dict.fromkeys(("ka", "ke", "emax", "ec50"))
STOPPED = BodTrial(selected=None, levels=[1], responses=["toxicity"], **UNKNOWN)
ENDED = BodTrial(selected=2, levels=[1, 2], responses=["neutral", "success"], ka=0.9, ke=0.31, emax=1.1, ec50=0.7)


def run_of(trials, p_tox):
    scenario = BodScenario(p_success=[0.1, 0.4, 0.3, 0.3, 0.3, 0.3], p_tox=[p_tox] * 6)
    return Run(
        simulator_of(design()),
        "Design",
        "Truth",
        design(),
        scenario,
        BodSimulator().summarise(design(), scenario, 1, trials),
        trials,
    )


def test_estimates_are_scattered_about_the_truth():
    figures = {item["name"]: item["figure"] for item in draw_comparison([run_of([STOPPED, ENDED], 0.1)])}
    assert [(t["x"], t["y"]) for t in figures["pk-estimates"]["data"]] == [([0.9], [0.31]), ([0.8], [0.3])]
    assert [(t["x"], t["y"]) for t in figures["pd-estimates"]["data"]] == [([0.7], [1.1]), ([0.8], [1.0])]
    assert figures["selection"]["data"][0]["y"] == [0.5, 0, 0.5, 0, 0, 0, 0]
    assert figures["allocation"]["layout"]["shapes"][0]["name"].startswith("True optimum: level 2")


def test_trials_that_all_stop_have_no_scatter_and_no_optimum():
    run = run_of([STOPPED], 0.6)
    assert [item["name"] for item in draw_comparison([run])] == ["selection", "allocation"]
    [path] = draw_trial(run, 1)
    assert [shape["name"] for shape in path["figure"]["layout"]["shapes"]] == ["Stopped early: no level selected"]
