import json
import math

import plotly.graph_objects as go
import pytest

from dosestep.kinds.toxicity.exposure.by_patient import area_of
from dosestep.kinds.toxicity.figures.profiles import draw_profile, draw_profiles
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.pk.units import sample_units
from tests.kinds.toxicity.plotted import design_of

TIMES = [0, 1, 2, 4, 8, 12]
ORAL = ["BLQ", *(10 * (math.exp(-0.2 * time) - math.exp(-1.5 * time)) for time in TIMES[1:])]


def sampled(values, level=1):
    samples = [{"time": time, "concentration": value} for time, value in zip(TIMES, values, strict=False)]
    return ToxicityPatient(dose_level=level, samples=samples)


def traces(figure):
    go.Figure(json.loads(json.dumps(figure, allow_nan=False)))
    return {trace["name"]: trace for trace in figure["data"]}


def drawn(values, method, log):
    design, patient = design_of(auc_method=method), sampled(values)
    return draw_profile(design, patient, area_of(design, patient), log=log)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(("method", "curve"), [("linear", "Terminal slope"), ("compartmental", "One-compartment fit")])
def test_a_profile_has_every_sample_and_a_curve_through_them(method, curve, log):
    shown = traces(drawn(ORAL, method, log))
    assert (shown["Measured"]["y"], shown["BLQ"]["x"]) == (ORAL[1:], [0])
    assert (shown[curve]["x"][-1], shown[curve]["y"][-1]) == (12, pytest.approx(ORAL[-1], rel=0.01))


def test_without_a_measurable_sample_there_is_no_log_scale():
    assert drawn([0, "BLQ"], "linear", log=True) is None
    assert list(traces(drawn([0, "BLQ"], "linear", log=False))) == ["Measured", "BLQ"]


def test_the_overview_groups_by_dose_and_never_joins_two_patients():
    patients = {"A": sampled([0, 4, 3]), "B": sampled([0, 8], level=2), "C": sampled(["BLQ", 5])}
    shown = traces(draw_profiles(design_of(), patients))
    assert {name: trace["y"] for name, trace in shown.items()} == {
        "Level 1 (12.6 mg)": [4, 3, None, 5, None],
        "Level 2 (34.65 mg)": [8, None],
    }


def test_units_of_samples_come_from_the_aucs_unit_or_are_left_out():
    for unit in ("ng*h/mL", "h*ng/mL", "ng·h/mL", "ng h/mL", "(ng/mL)*h", "ng/mL.h", "ng/mL"):
        assert sample_units(unit) == ("h", "ng/mL"), unit
    for unit in (None, "units", "ng/mL/h"):
        assert sample_units(unit) == (None, None), unit
