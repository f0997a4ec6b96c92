import json
import re

import numpy as np
import pytest

from dosestep.errors import InputError
from dosestep.kinds.registry import figures_of, kind_of, simulator_of
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.simulation.patients import virtual_patients
from dosestep.plots.view import TrialView
from tests.support.toxicity import design, recommend, warned

TIMES = [0, 1, 2, 4, 8, 12, 24]
LIMITED = {"doses": [20, 40, 60, 80, 100], "skeleton": [0.05, 0.12, 0.25, 0.4, 0.55], "target": 0.25, "cohort_size": 3}


def sampled(level, times, clearance=10, **values):
    curve = (
        20 * level / clearance * 0.05 * 1.5 / 1.45 * (np.exp(-0.05 * np.array(times)) - np.exp(-1.5 * np.array(times)))
    )
    samples = [{"time": time, "concentration": value} for time, value in zip(times, curve, strict=True)]
    return ToxicityPatient(dose_level=level, dlt=False, samples=samples, **values)


def nine(last_cohorts_times):
    clearances = (9, 10, 11)
    return {
        f"P{level}{n}": sampled(level, TIMES if level < 3 else last_cohorts_times, clearances[n])
        for level in (1, 2, 3)
        for n in range(3)
    }


@pytest.mark.parametrize("extent", ["last", 24])
def test_a_cohort_without_its_last_sample_does_not_pass_the_limit(extent):
    trial = design("pkcrm", **LIMITED, auc_limit=5, auc_method="linear", auc_extent=extent)
    whole, short = (recommend(trial, nine(times)) for times in (TIMES, TIMES[:-1]))
    assert whole.dose_level == short.dose_level == 3
    assert [area.auc for area in short.areas] == pytest.approx([area.auc for area in whole.areas], rel=0.02)
    assert warned(short, "is extrapolated for P30, P31 and P32")


@pytest.mark.parametrize("extent", ["last", 24])
@pytest.mark.parametrize(
    ("times", "cause"), [([0, 1, 2, 4], "samples end at 4"), ([0, 12, 18, 24], "well after the usual peak")]
)
def test_a_profile_without_its_end_or_its_peak_is_missing_with_a_reason(extent, times, cause):
    result = recommend(design("pkcrm", **LIMITED, auc_method="linear", auc_extent=extent), nine(times))
    assert [area.auc for area in result.areas[-3:]] == [None] * 3
    assert warned(result, cause)


def test_a_window_is_in_hours_whatever_the_unit_of_time():
    patient = {"A": sampled(1, [0, 0.5, 1, 2])}
    [in_days] = recommend(design(auc_method="linear", auc_unit="mg*d/L", auc_extent=24), patient).areas
    assert in_days.auc == recommend(design(auc_method="linear", auc_extent=1), patient).areas[0].auc


def test_drug_before_the_dose_is_pointed_out_until_an_interval_is_stated():
    samples = [
        {"time": t, "concentration": c}
        for t, c in zip(TIMES, [0.08, 0.11, 0.115, 0.113, 0.105, 0.0985, 0.08], strict=True)
    ]
    patient = {"A": ToxicityPatient(dose_level=1, samples=samples)}
    assert warned(recommend(design(auc_method="compartmental"), patient), "state interval_hours")
    assert recommend(design(auc_method="compartmental", interval_hours=24), patient).areas[0].auc == pytest.approx(
        2.34, abs=0.02
    )


def test_cmax_is_the_measure_and_is_named_so_everywhere():
    trial = design("pkcrm", **LIMITED, exposure_measure="cmax", auc_unit="mg/L", auc_limit=0.3, auc_method="linear")
    treated = nine(TIMES) | {"AUC 7": sampled(3, [0, 0.5, 1]), "B": ToxicityPatient(dose_level=3)}
    result = recommend(trial, treated)
    assert result.dose_level == 3
    assert result.areas[0].auc == max(sample.concentration for sample in treated["P10"].samples)
    assert warned(result, "AUC 7: No Cmax: the last sample is the highest")
    figures = figures_of(trial).draw_all(TrialView(trial, treated, result))
    shown = json.dumps(
        [result.reasons, result.warnings, [rule.text for rule in result.rules], result.tables(), figures]
    )
    assert not re.search("AUC(?! 7)", shown)
    assert "Cmax limit 0.3" in shown
    assert kind_of(trial).updated(trial, {}, {"cmax": 0.2}) == {"auc": 0.2}


@pytest.mark.parametrize("method", ["true", None])
def test_simulated_peaks_are_as_the_design_anticipates(method):
    trial = design(exposure_measure="cmax", anticipated_mtd=60, anticipated_auc=300)
    scenario = simulator_of(trial).ready_scenarios(trial)[0]
    scenario = scenario.model_copy(update={"omega_iiv": 0, "proportional_error": 0, "auc_method": method})
    assert virtual_patients(scenario, 1, 1, 1).auc(trial, 0, 60) == pytest.approx(300, rel=0.001)


@pytest.mark.parametrize(
    "fields",
    [
        {"exposure_measure": "cmax", "auc_unit": "mg*h/L"},
        {"infusion_hours": 1},
        {"auc_extent": 24, "interval_hours": 12},
        {"auc_extent": 0},
    ],
)
def test_a_measure_that_contradicts_itself_is_refused(fields):
    with pytest.raises(InputError):
        design(**fields)
