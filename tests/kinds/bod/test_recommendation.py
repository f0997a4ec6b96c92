import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dosestep.errors import InputError
from dosestep.kinds.bod.patient import BodPatient
from dosestep.kinds.registry import kind_of
from dosestep.pk.pkpd import Rates
from tests.support.bod import DESIGN, design, history
from tests.support.toxicity import recommend, warned

TREATED = history("1NNS 2SSN 3SSS 4SST 5STS 3SSS 6TTS")


def binding(result):
    return [finding.rule for finding in result.rules if finding.applies]


@pytest.mark.parametrize("engine", ["exact", pytest.param("pymc", marks=pytest.mark.sampling)])
def test_against_independent_figures(engine):
    result, close = recommend(design(min_efficiency=0), TREATED, engine), {"exact": 0.001, "pymc": 0.01}[engine]
    assert (result.dose_level, binding(result)) == (3, [])
    rows = result.doses
    assert [r.p_success for r in rows] == pytest.approx([0.4485, 0.7618, 0.89, 0.8396, 0.6244, 0.3254], abs=close)
    assert [r.p_tox for r in rows] == pytest.approx([0.004, 0.0139, 0.0468, 0.146, 0.373, 0.6743], abs=close)
    assert [r.efficiency for r in rows] == pytest.approx([0.1313, 0.318, 0.5002, 0.6753, 0.8418, 1], abs=0.001)
    assert [r.p_tox + r.p_success + r.p_neutral for r in rows] == pytest.approx([1] * 6)
    assert all(run.problems == [] for run in result.runs)


@pytest.mark.parametrize(
    ("fields", "level", "bound"),
    [
        ({"min_efficiency": 0.6}, 4, ["min_efficiency"]),
        ({"min_efficiency": 0, "max_toxicity": 0.03}, 2, ["max_toxicity"]),
        ({"min_efficiency": 0.95}, 3, []),
        ({"min_efficiency": 0, "max_toxicity": 0.003, "observed_stop": None}, 1, ["max_toxicity"]),
        ({"min_efficiency": 0, "toxicity_weight": 10}, 2, []),
    ],
)
def test_the_result_says_which_bound_binds(fields, level, bound):
    result = recommend(design(**fields), TREATED)
    assert (result.dose_level, binding(result)) == (level, bound)
    assert warned(result, "bound is dropped") == (fields["min_efficiency"] == 0.95)


def test_the_first_dose_a_stop_and_the_end():
    assert recommend(design(start_level=2), {}).dose_level == 2
    assert recommend(design(), history("1TTTTTT")).action == "stop"
    assert recommend(design(), TREATED, standing_stop="Too toxic.").action == "stop"
    assert recommend(design(max_patients=21), TREATED).headline == "Trial complete: the optimal dose is level 4 (4 mg)"


@pytest.mark.parametrize(
    ("outcomes", "fields", "level", "rules"),
    [
        ("1NNN", {}, 2, ["until_a_success", "no_skipping"]),
        ("1NNN 2NNN 3NNT", {}, 3, ["until_a_success", "max_toxicity", "hold_above_target"]),
        ("1NNN 2NNN??", {}, 2, ["until_a_success", "wait_for_pending"]),
        ("2?N 3N? 2S 3SNT", {"start_level": 2, "cohort_size": 1}, 3, ["wait_for_pending"]),
        ("1NNN 2NNN 3NNN", {"max_patients": 9}, None, ["no_success"]),
        ("1NNN 2NNN 3STT", {"max_patients": 9}, None, ["no_success"]),
        ("1NNN 2NNN 3NSS", {"max_patients": 9}, 3, ["mtd_must_be_tried"]),
        ("1NNN 2NNN 3NNN 4NNN 5NNN", {"min_success": 0.3}, 6, ["until_a_success"]),
        ("1NNN 2NNN 3NNN 4NNN 5NNN 6NNN", {"min_success": 0.3}, None, ["min_success"]),
        ("1NNN 2NNN 3NNN 4NNN 5NNN 6NNS", {"min_success": 0.3}, 6, []),
    ],
)
def test_safe_levels_are_explored_and_no_dose_is_optimal_without_a_success(outcomes, fields, level, rules):
    result = recommend(design(**{"cohort_size": 3, "max_patients": None} | fields), history(outcomes))
    assert (result.dose_level, set(binding(result))) == (level, set(rules))
    assert "optimal dose is" not in result.headline or level


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(1, 6), st.sampled_from("NSST?")), max_size=12), st.sampled_from([0, 0.5, 0.95]))
def test_never_a_skipped_or_unsafe_level(rows, bound):
    result = recommend(design(min_efficiency=bound), history(" ".join(f"{level}{mark}" for level, mark in rows)))
    level = result.dose_level or 1
    for skipped in set(range(1, level)) - {at for at, mark in rows if mark != "?"}:
        assert sum(at > skipped and mark in "NS" for at, mark in rows) >= 3
    assert level == 1 or result.doses[level - 1].p_tox < 0.33


def test_measurements_move_the_parameters_and_the_sampling_times():
    trial, hours = design(), np.repeat([0.7, 1.5, 3, 8, 12], 4)
    values = trial.pkpd.pkpd.course(Rates(2.0, 0.2, 1.2, 0.6), 3, hours).values
    measurements = [{"time": t, "concentration": c, "effect": e} for t, (c, e) in zip(hours, values, strict=True)]
    before = recommend(trial, TREATED)
    after = recommend(trial, TREATED | {"M": BodPatient(dose_level=3, measurements=measurements)})
    assert warned(before, "design's values")
    assert not warned(after, "design's values")
    assert [rate.value for rate in after.pkpd] == pytest.approx([2.0, 0.2, 1.2, 0.6], rel=1e-4)
    assert all(rate.lower < rate.value < rate.upper for rate in after.pkpd)
    assert after.doses[2].sampling.hours[0] < before.doses[2].sampling.hours[0]
    assert after.provisional


def test_a_singular_information_matrix_is_named_and_a_dose_is_still_given():
    result = recommend(design(pkpd={"ec50": 1e9}), TREATED)
    assert (result.dose_level, result.doses[2].sampling) == (3, None)
    assert warned(result, "information matrix is singular")


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"response": "partial"}, "response"),
        ({"measurements": [{"time": -1, "effect": 0.2}]}, "measurements.0.time"),
        ({"measurements": [{"time": 1}]}, "measurements.0"),
        ({"dose_level": 7}, "dose_level"),
    ],
)
def test_a_bad_patient_names_its_field(values, field):
    with pytest.raises(InputError) as raised:
        kind_of(design()).read_patient(design(), {"dose_level": 1} | values)
    assert [fault.field for fault in raised.value.faults] == [field]


def test_a_prior_that_could_never_stop_is_refused():
    with pytest.raises(InputError, match="could never stop"):
        design(priors=DESIGN["priors"] | {"alpha2": [-10, -5]})
