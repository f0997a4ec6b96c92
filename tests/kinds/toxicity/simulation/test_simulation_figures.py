import html
import json
import re
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
import pytest

from dosestep.errors import InputError
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.kinds.toxicity.simulation.patient_figures import draw_patients
from dosestep.kinds.toxicity.simulation.patients import virtual_patients
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial
from dosestep.simulation.plots.drawing import draw_comparison, draw_trial
from dosestep.simulation.plots.shares import draw_allocation, draw_selection
from dosestep.simulation.report import simulation_report
from dosestep.simulation.run import Run

DOSES = [12.6, 34.65, 44.69, 60.8, 83.69, 100.37]
MARKUP = "<b>%{x}</b> $a$ '</script>"


def trial_of(selected, levels, dlts, scale=1.0):
    p_tox = [scale * level / 10 for level in range(1, 7)]
    return ToxicityTrial(selected=selected, benchmark=4, without_auc=0, levels=levels, dlts=dlts, p_tox=p_tox)


STOPPED = trial_of(None, [1, 1, 1], [1, 1, 1], 1.6)
TRIALS = [
    trial_of(4, [1, 2, 3, 4, 4], [0, 0, 0, 1, 0], 0.5),
    trial_of(4, [1, 2, 3, 4, 5], [0, 0, 0, 0, 1], 0.7),
    trial_of(3, [1, 2, 3, 3, 3], [0, 0, 1, 0, 0], 0.9),
    STOPPED,
]


def run_of(name="A", trials=TRIALS, scenario=(), **changes):
    design = read_design({"model": "pktox", "doses": DOSES, "target": 0.2, "max_patients": 5} | changes)
    truth = read_scenario(design, {"name": "Paper", "toxic_auc": 10.96} | dict(scenario))
    return Run(
        simulator_of(design),
        name,
        truth.name,
        design,
        truth,
        simulator_of(design).summarise(design, truth, 7, trials),
        trials,
    )


def parts(items):
    """Each figure's traces and shapes, by their entry in the legend."""
    figures = {item["name"]: json.loads(json.dumps(item["figure"], allow_nan=False)) for item in items}
    return {name: {p["name"]: p for p in [*f["data"], *f["layout"]["shapes"]]} for name, f in figures.items()}


def report(runs, title="Study"):
    page = simulation_report(title, runs, 4, 20260, {"numpy": "9.8"}, "Ada", datetime(2026, 1, 2, tzinfo=UTC)).decode()
    return re.sub(r"<script>.*</script>", "", page, flags=re.DOTALL)


def test_plotly_accepts_every_figure_of_a_simulated_trial():
    run = run_of()
    run = run_of(trials=[simulator_of(run.design).run_trial(run.design, run.scenario, 7, 1), *TRIALS])
    items = [*draw_comparison([run]), *draw_trial(run, 1), *draw_patients(run.design, run.scenario, 7, 1)]
    assert len(parts(items)) == 8
    for item in items:
        go.Figure(item["figure"])


def test_selection_and_allocation_show_the_shares_with_their_errors():
    drawn = parts(draw_comparison([run_of(), run_of("B", TRIALS[:2])]))
    first, second = drawn["selection"]["A"], drawn["selection"]["B"]
    assert first["y"] == [0.25, 0, 0, 0.25, 0.5, 0, 0]
    assert first["error_y"]["array"][4] == pytest.approx(np.sqrt(0.25 / 3))
    assert (first["x"][4], second["x"][4], second["y"][4]) == (3.8, 4.2, 1)
    assert first["marker"]["pattern"]["shape"] != second["marker"]["pattern"]["shape"]
    benchmark = drawn["selection"]["Complete-information benchmark"]
    assert [x for x, y in zip(benchmark["x"], benchmark["y"], strict=True) if y] == [3.8, 4.2]
    assert drawn["allocation"]["A"]["y"] == pytest.approx(np.array([6, 3, 5, 3, 1, 0]) / 18)
    stripe = drawn["allocation"]["True MTD: level 4 (20.0% DLTs)"]
    assert stripe["x0"] < 4 < stripe["x1"]


def test_shares_need_no_benchmark_and_no_true_level():
    run = run_of()
    shared = ("selected", "allocated", "stopped", "errors", "share_text")
    run = replace(run, summary=SimpleNamespace(**{name: getattr(run.summary, name) for name in shared}))
    for draw in (draw_selection, draw_allocation):
        figure = draw(lambda run: None, [run])
        assert ([part["name"] for part in figure["data"]], figure["layout"]["shapes"]) == (["A"], [])


def test_other_targets_are_named_and_other_doses_drawn_apart():
    names = parts(draw_comparison([run_of(), run_of("B", target=0.35)]))["selection"]
    assert [re.sub(r" \(.*\)", "", name) for name in names if "MTD" in name] == [
        "True MTD: level 4<br>for A",
        "True MTD: level 5<br>for B",
    ]
    drawn = parts(draw_comparison([run_of(), run_of("B", doses=[*DOSES[:5], 120])]))
    assert ("A" in drawn["selection-1"], "B" in drawn["selection-1"], "B" in drawn["selection-2"]) == (
        True,
        False,
        True,
    )


def test_boxes_are_quantiles_of_the_trials_that_did_not_stop():
    drawn = parts(draw_comparison([run_of()]))["estimates"]
    figures = [drawn["A"][name][0] for name in ("lowerfence", "q1", "median", "q3", "upperfence")]
    assert figures == pytest.approx([0.051, 0.06, 0.07, 0.08, 0.089])
    assert drawn["True toxicity"]["y"][9] == pytest.approx(0.2, abs=0.001)
    assert len(json.dumps(parts(draw_comparison([run_of(trials=TRIALS * 500)]))["estimates"]["A"])) < 1000
    assert "estimates" not in parts(draw_comparison([run_of(trials=[STOPPED])]))


def test_a_trial_shows_its_path_and_its_end():
    run = run_of()
    drawn = parts(draw_trial(run, 1))
    assert (drawn["path"]["DLT"]["x"], drawn["path"]["DLT"]["y"]) == ([4], [4])
    assert drawn["path"]["Selected: level 4"]["y0"] == 4
    assert drawn["curve"]["Final estimate"]["y"] == TRIALS[0].p_tox
    assert drawn["curve"]["Observed DLT rate"]["text"] == ["0/1", "0/1", "0/1", "1/2"]
    assert "Stopped early: no level selected" in parts(draw_trial(run, 4))["path"]
    assert len(draw_trial(run_of(trials=[trial_of(None, [], [])]), 1)) == 2
    for number in (0, 5):
        with pytest.raises(InputError, match="from 1 to 4"):
            draw_trial(run, number)


def test_patients_are_those_of_the_trial():
    run = run_of(scenario={"omega_iiv": 0})
    drawn = parts(draw_patients(run.design, run.scenario, 7, 2))
    at_24 = 60.8 / 100 * 2 / 1.9 * (np.exp(-2.4) - np.exp(-48))
    assert drawn["concentrations"]["Level 4 (60.8)"]["y"][-2] == pytest.approx(at_24, rel=1e-3)
    run = run_of()
    drawn, patients = parts(draw_patients(run.design, run.scenario, 7, 2, 40)), virtual_patients(run.scenario, 7, 2, 40)
    dlts = patients.dlts(DOSES)
    assert len(drawn["outcomes"]["DLT"]["y"]) == dlts.sum()
    measured = 60.8 * patients.per_unit_dose[dlts[:, 3]][0]
    assert drawn["samples"]["DLT at level 4 (60.8)"]["y"][:10] == pytest.approx(measured, rel=1e-3)


@pytest.mark.parametrize("scenario", [{"proportional_error": 1, "omega_iiv": 3}, {"ka": 1e6, "clearance": 1e6}])
def test_extreme_patients_give_small_figures_without_values_at_or_below_zero(scenario):
    run = run_of(scenario=scenario)
    drawn = parts(draw_patients(run.design, run.scenario, 7, 1, 2000))
    assert len(json.dumps(drawn)) < 1e6
    values = [y for figure in drawn.values() for part in figure.values() for y in part.get("y", []) if y is not None]
    assert min(values) > 0


def test_names_stay_text():
    run = run_of(MARKUP, dose_unit="<i>mg", scenario={"name": MARKUP})
    items = [*draw_comparison([run, run_of(target=0.35, dose_unit="<i>mg")]), *draw_trial(run, 1)]
    text = json.dumps([*items, *draw_patients(run.design, run.scenario, 7, 1)])
    assert "&lt;b&gt;%&#123;x}" in text
    assert not any(markup in text for markup in ("%{", "$", "</script>", "<i>"))
    page = report([run], MARKUP)
    assert MARKUP in html.unescape(page)
    assert not any(markup in page for markup in ("<b>%", "</script>", "<i>"))


def test_the_report_compares_designs_under_each_scenario():
    own = {"name": "Own", "patients": [{"clearance": 3.14159, "volume": 50}] * 3}
    runs = [run_of(), run_of(scenario=own), run_of("B", TRIALS[:2], cohort_size=3)]
    page = report(runs)
    opening, paper, supplied = page.split("<section")
    for text in ("Every result in this report is simulated", "20260", "numpy 9.8", "by Ada", "Method"):
        assert text in opening
    assert (opening.count("Cohort size<"), opening.count("Target DLT probability")) == (2, 1)
    assert "<td>Selects it</td><td>50.0% ± 28.9</td><td>100.0% ± 0.0</td>" in paper
    assert (paper.count("data-figure"), "Incomplete" in paper) == (3, False)
    assert "no result under this scenario for: B" in supplied
    assert ("3 patients" in supplied, "3.14159" in page) == (True, False)
    assert "default-src &#39;none&#39;" in page
    assert "No design has finished" in report([])
