import numpy as np
import pytest

from dosestep.kinds.toxicity.modelling.choice import nearest_level
from dosestep.kinds.toxicity.patient import ToxicityPatient
from tests.support.toxicity import MODEL_ALONE, MODELS, design, history, paper_rows, patients, recommend, warned


def binding(result):
    return [finding.rule for finding in result.rules if finding.applies]


@pytest.mark.parametrize(
    ("estimates", "level"),
    [([0.1, 0.3], 1), ([0.1, 0.29], 2), ([0, 0, 0, 0.9], 3), ([0, 0, 0], 3), ([1, 1, 1], 1), ([0.1, 0.2, 0.3], 2)],
)
def test_nearest_level(estimates, level):
    assert nearest_level(np.array(estimates), 0.2) == level


@pytest.mark.parametrize("model", MODELS)
def test_the_first_dose_is_the_starting_level(model):
    assert recommend(design(model, start_level=2, **MODEL_ALONE), {}).dose_level == 2


@pytest.mark.parametrize(
    ("outcomes", "fields", "level"),
    [
        ("1N", {}, 2),
        ("1NN", {"cohort_size": 3}, 1),
        ("1NN?", {"cohort_size": 3}, 1),
        ("1NNN 2N", {"cohort_size": 3}, 2),
        ("1N 2N 6N", {}, 3),
        ("1?", {}, 1),
        ("3N", {"start_level": 3}, 4),
        ("1N 2N 3N 4N 5N 6N", {}, 6),
        ("1N", {"no_skipping": False}, 2),
    ],
)
def test_start_up_climbs_one_level_at_a_time(outcomes, fields, level):
    assert recommend(design(**fields), history(outcomes)).dose_level == level


def test_the_reasons_name_the_models_wish_and_the_limit():
    result = recommend(design(**MODEL_ALONE), history("1NNN 2NNN"))
    assert result.dose_level == 3
    assert result.reasons[0].startswith(f"The model prefers level {result.model_level}")
    assert result.reasons[1] == "Level 3 is the highest allowed without skipping."
    assert binding(result) == ["no_skipping"]
    assert (
        recommend(design(**MODEL_ALONE, no_skipping=False), history("1NNN 2NNN")).dose_level == result.model_level > 3
    )


@pytest.mark.parametrize("model", ["pklim", "pkcrm"])
def test_the_exposure_limit_caps_start_up(model):
    assert recommend(design(model, auc_limit=4.2), history("1NNN 2NNN 3NNN")).dose_level == 2


def test_pkcrm_uses_its_own_target_for_exposure_and_stops_on_either_curve():
    treated = patients(paper_rows())
    assert recommend(design("pkcrm", limit_target=0.005), treated).dose_level == 3
    assert recommend(design("pkcrm", auc_limit=0.5), treated).action == "stop"


def test_the_guards_catch_what_pkcov_misses():
    unguarded = recommend(design("pkcov", **MODEL_ALONE, stop_probability=0.999999), history("1TT"))
    assert unguarded.action == "dose"
    stopped = recommend(design("pkcov", stop_probability=0.999999), history("1TTN"))
    assert (stopped.action, binding(stopped)) == ("stop", ["observed_stop"])


def test_falling_exposure_stays_at_or_below_the_last_level():
    rows = [(1, 9.0, False), (1, 10.0, False), (2, 8.0, False), (2, 7.0, False)]
    result = recommend(design("pklim", **MODEL_ALONE, auc_limit=30), patients(rows))
    assert result.dose_level == 2
    assert warned(result, "does not rise")
    too_high = design("pklim", **MODEL_ALONE, auc_limit=8, stop_probability=0.9999)
    assert recommend(too_high, patients(rows)).dose_level == 1


def test_the_trial_completes_at_its_sample_size():
    assert recommend(design(max_patients=4), history("1N 2N 3N 4?")).action == "dose"
    result = recommend(design(max_patients=15), patients(paper_rows()))
    assert (result.action, result.dose_level) == ("complete", 5)


def test_a_dlt_counts_before_its_auc_arrives():
    rows = paper_rows()
    before, after = (recommend(design(), patients(r)) for r in (rows, [*rows, (5, None, True)]))
    assert after.doses[4].p_tox > before.doses[4].p_tox + 0.02
    assert warned(after, "awaited for P16")


def test_a_patient_without_an_outcome_informs_exposure_only():
    treated = patients(paper_rows())
    before = recommend(design(), treated)
    pending = recommend(design(), treated | {"P16": ToxicityPatient(dose_level=5, auc=14.0)})
    left = recommend(design(), treated | {"P16": ToxicityPatient(dose_level=5, auc=14.0, not_evaluable="Moved")})
    assert pending.parameters == left.parameters
    assert pending.parameters["beta3"] == before.parameters["beta3"]
    assert pending.parameters["beta1"] > before.parameters["beta1"]
    assert (pending.provisional, left.provisional) == (True, False)
    assert (pending.doses[4].patients, pending.doses[4].evaluated, pending.doses[4].pending) == (6, 5, 1)


def test_exactly_flat_exposure_does_not_escalate():
    result = recommend(design(), patients([(1, 2.0, False), (2, 2.0, True)] + [(2, 2.0, False)] * 4))
    assert result.dose_level == 2
    assert warned(result, "does not rise")
