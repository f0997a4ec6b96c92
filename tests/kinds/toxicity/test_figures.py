import json
import subprocess
import sys
from dataclasses import replace

import plotly.graph_objects as go
import pytest

from dosestep.kinds.registry import PARTS, kind_of
from dosestep.kinds.toxicity.patient import ToxicityPatient
from tests.kinds.toxicity.plotted import DOSES, design_of, past, simulated_patients, view_of
from tests.support.figures import draw_all, draw_prior
from tests.support.toxicity import MODELS, TABLES

NAMES = ["toxicity", "density", "allocation", "exposure", "exposure-toxicity", "history"]


@pytest.fixture(scope="module")
def view():
    return view_of(design_of(), simulated_patients())


def draw(name, view):
    return PARTS["toxicity"].figures.named[name].draw(view)


def parts(figure):
    """Traces and shapes by their entry in the legend."""
    return {part["name"]: part for part in [*figure["data"], *figure["layout"]["shapes"]]}


def assert_valid(figure):
    go.Figure(json.loads(json.dumps(figure, allow_nan=False)))
    assert "title" not in figure["layout"]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_valid_figures(model):
    design = design_of(model)
    drawn = draw_all(view_of(design, simulated_patients()))
    assert [item["name"] for item in drawn] == [NAMES[0], *["intervals"] * (model == "blrm"), *NAMES[1:]]
    for item in drawn:
        assert_valid(item["figure"])
    assert_valid(draw_prior(design, kind_of(design).preview(design)))


@pytest.mark.parametrize("model", TABLES)
@pytest.mark.parametrize("count", [0, 4, 15])
def test_a_design_without_a_model_draws_no_posterior(model, count):
    drawn = draw_all(view_of(design_of(model), simulated_patients(count=count)))
    assert "density" not in [item["name"] for item in drawn]
    assert ("exposure" in [item["name"] for item in drawn]) == bool(count)
    for item in drawn:
        assert_valid(item["figure"])


@pytest.mark.parametrize(("levels", "count"), [(2, 1), (2, 6), (50, 300)])
def test_small_and_large_trials_keep_few_ticks(levels, count):
    doses = [12 + 100 * index / levels for index in range(levels)]
    view = view_of(design_of(doses=doses), simulated_patients(doses, count))
    for item in draw_all(view):
        assert_valid(item["figure"])
    assert 2 <= len(draw("toxicity", view)["layout"]["xaxis"]["tickvals"]) <= 10


def test_figures_that_do_not_apply_are_left_out():
    assert [item["name"] for item in draw_all(view_of(design_of(), {}))] == ["toxicity", "density"]
    without_auc = view_of(design_of(), {"A": ToxicityPatient(dose_level=1, dlt=False)})
    assert [item["name"] for item in draw_all(without_auc)] == [
        "toxicity",
        "density",
        "allocation",
        "history",
    ]


def test_the_interval_plot_draws_only_a_bound_that_belongs_to_its_bars():
    for toxicity, bounded in ((0.33, True), (0.4, False)):
        control = {"toxicity": toxicity, "probability": 0.25}
        design = design_of("blrm", target_interval=[0.16, 0.33], overdose_control=control, estimate="mean")
        view = view_of(design, simulated_patients())
        curve, intervals, *_ = draw_all(view)
        shown = parts(intervals["figure"])
        assert shown["Overdosing"]["y"] == [dose.p_overdose for dose in view.result.doses]
        assert ("Overdose bound 25%" in shown) == bounded
        assert curve["caption"].endswith("is the posterior mean.")


def test_the_curve_shows_the_results_own_numbers(view):
    shown, doses = parts(draw("toxicity", view)), view.result.doses
    assert shown["Estimated risk"]["y"] == [dose.p_tox for dose in doses]
    assert shown["95% interval"]["y"] == [d.upper for d in doses] + [d.lower for d in reversed(doses)]
    assert shown["Target 20%"]["y0"] == 0.2
    stripe = shown[f"Recommended: level {view.result.dose_level}"]
    assert (stripe["x0"] + stripe["x1"]) / 2 == pytest.approx(view.result.dose_level)


def test_the_observed_rate_counts_known_outcomes_only():
    outcomes = [(1, False), (1, False), (1, True), (1, None), (2, None)]
    patients = {str(i): ToxicityPatient(dose_level=level, dlt=dlt) for i, (level, dlt) in enumerate(outcomes)}
    shown = parts(draw("toxicity", view_of(design_of("dtox"), patients)))
    assert (shown["Observed DLT rate"]["x"], shown["Observed DLT rate"]["y"]) == ([1], [1 / 3])
    assert shown["DLTs/evaluated"]["text"] == ["1/3"]


def test_no_level_is_marked_after_a_stop():
    patients = {str(i): ToxicityPatient(dose_level=1, auc=1 + i / 10, dlt=True) for i in range(6)}
    stopped = replace(view_of(design_of(), patients), history=[])
    assert stopped.result.action == "stop"
    assert "Recommended" not in json.dumps([item["figure"] for item in draw_all(stopped)])


def test_pkcrm_shows_both_curves_and_the_limit():
    view = view_of(design_of("pkcrm", limit_target=0.3), simulated_patients())
    shown = parts(draw("toxicity", view))
    assert shown["AUC over the limit"]["y"] == [dose.p_over_limit for dose in view.result.doses]
    assert shown["Exposure target 30%"]["y0"] == 0.3
    assert parts(draw("exposure", view))["AUC limit 10.96"]["y0"] == 10.96
    assert parts(draw("exposure-toxicity", view))["AUC limit 10.96"]["x0"] == 10.96


def test_pklim_never_calls_its_curve_a_probability_of_dlt():
    view = view_of(design_of("pklim"), simulated_patients())
    assert "Probability of a DLT" not in json.dumps(draw_all(view))


def test_the_red_part_of_a_ridge_is_the_probability_above_the_target(view):
    def area(ridge):
        x, y = ridge["x"], ridge["y"]
        return sum((x[i + 1] - x[i]) * (y[i] - y[0]) for i in range(len(x) - 1))

    data = draw("density", view)["data"]
    below, above = ([trace for trace in data if trace["name"].startswith(side)] for side in ("Below", "Above"))
    for dose, left, right in zip(view.result.doses, below, above, strict=True):
        share = area(right) / (area(left) + area(right))
        assert share == pytest.approx(dose.p_over_target, abs=0.005)


def test_each_patient_is_marked_once_and_outcomes_differ_without_colour(view):
    marks = [trace for trace in draw("allocation", view)["data"] if trace["mode"] == "markers"]
    points = sorted((x, y) for trace in marks for x, y in zip(trace["x"], trace["y"], strict=True))
    assert points == [(place, patient.dose_level) for place, patient in enumerate(view.patients.values(), 1)]
    shown = {trace["name"]: trace["x"] for trace in marks}
    assert (shown["Not evaluable"], shown["Pending"]) == ([16], [18])
    assert shown["DLT"] == [place for place, patient in enumerate(view.patients.values(), 1) if patient.dlt]
    assert len({(trace["marker"]["symbol"], trace["marker"]["color"] == "#FFFFFF") for trace in marks}) == 4


def test_exposure_is_drawn_in_the_trials_units(view):
    figure = draw("exposure", view)
    assert parts(figure)["Fitted median"]["y"] == view.result.exposure.median
    assert parts(figure)["Pending"]["x"] == [DOSES[-1]]
    assert parts(figure)["Pending"]["y"] == [view.patients["P018"].auc]
    assert figure["layout"]["xaxis"]["title"]["text"].startswith("Dose (mg)")
    assert figure["layout"]["yaxis"]["title"]["text"].startswith("AUC (mg·h/L)")


def test_a_line_through_one_level_is_not_shown_as_fitted():
    patients = {str(auc): ToxicityPatient(dose_level=1, auc=auc, dlt=False) for auc in (1.0, 1.3)}
    shown = parts(draw("exposure", view_of(design_of(), patients)))
    assert "Median, with the prior's slope" in shown
    assert "95% of patients" not in shown


def test_a_pending_patient_is_not_drawn_as_free_of_dlt(view):
    shown = parts(draw("exposure-toxicity", view))
    known = [(p.auc, int(p.dlt)) for p in view.patients.values() if p.auc and p.dlt is not None]
    points = [point for name in ("DLT", "No DLT") for point in zip(shown[name]["x"], shown[name]["y"], strict=True)]
    assert sorted(points) == sorted(known)


def test_history_is_in_order_and_shows_stops_and_failures_as_no_dose(view):
    history = [
        past(6, None, None, "pending"),
        past(5, None, "stop"),
        past(4, None, None, "failed"),
        past(3, None, None, "superseded"),
        past(2, 2),
        past(1, 1),
    ]
    figure = draw("history", replace(view, history=history))
    assert_valid(figure)
    shown = parts(figure)
    assert (shown["Course"]["x"], shown["Course"]["y"]) == ([1, 2, 4, 5], [1, 2, 0, 0])
    assert (shown["Stop"]["x"], shown["Fit failed"]["x"]) == ([5], [4])
    assert figure["layout"]["yaxis"]["ticktext"][0] == "No dose"


def test_users_text_stays_text():
    design = design_of(dose_unit="<i>%{x}$a$", auc_unit="<i>&amp;")
    patients = {f"<i>%{{y}}{subject}": patient for subject, patient in simulated_patients().items()}
    text = json.dumps(draw_all(view_of(design, patients)))
    assert not any(markup in text for markup in ("<i>", "%{", "$"))
    assert "&lt;i&gt;%&#123;y}P001" in text
    assert "AUC (&lt;i&gt;&amp;amp;)" in text


def test_drawing_does_not_import_plotly():
    check = "import sys, dosestep.kinds.registry; print('plotly' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "False"
