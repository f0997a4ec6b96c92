import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from dosestep.errors import InputError
from dosestep.kinds.toxicity.rules import without_a_model as rules
from tests.support.toxicity import MODEL_ALONE, MODELS, design, history, paper_rows, patients, recommend, warned

FIVE = {"doses": [10, 20, 40, 60, 80], "skeleton": [0.05, 0.12, 0.25, 0.4, 0.55], "target": 0.25} | MODEL_ALONE
EVERY_RULE = {
    "overdose_control": {"toxicity": 0.33, "probability": 0.4},
    "exclusion_probability": 0.9,
    "hold_after_dlt": True,
    "max_step_ratio": 3,
    "max_step_levels": 1,
    "patients_at_mtd": 6,
}


def crm(outcomes, **fields):
    result = recommend(design("crm", **FIVE | fields), history(outcomes))
    return result.action, result.dose_level, [finding.rule for finding in result.rules if finding.applies]


@pytest.mark.parametrize(
    ("fields", "level", "rule"),
    [
        ({"max_step_levels": 1}, 2, "max_step_levels"),
        ({"max_step_levels": 1, "step_from": "highest"}, 4, "max_step_levels"),
        ({"max_step_ratio": 4}, 3, "max_step_ratio"),
        ({"max_step_ratio": 1.5, "step_from": "highest"}, 4, "max_step_ratio"),
    ],
)
def test_the_cap_on_a_step(fields, level, rule):
    assert crm("1NNN 2NNN 3NNN 1NNN", no_skipping=False, **fields) == ("dose", level, [rule])


def test_a_pending_level_is_no_base_for_a_step():
    assert crm("1NNN 2???", no_skipping=False, max_step_levels=1)[1] == 2
    assert crm("1NNN 2NNN 3NNN 1NNN 3?", max_step_levels=1)[1] == 2
    assert crm("1NNN 2NNN 2NNT 3?", target=0.35, cohort_size=3, hold_after_dlt=True)[1] == 2


def test_exclusion_bars_a_level_and_all_above():
    outcomes = "1NNNNNN 2NNNNNN 3TTN 4NNNNNN"
    assert crm(outcomes)[1] >= 4
    assert crm(outcomes, exclusion_probability=0.94) == ("dose", 2, ["exclusion_probability"])
    assert crm(outcomes, exclusion_probability=0.95)[1] >= 4  # Two in three give 0.949.
    assert crm("1TTN", exclusion_probability=0.9, stop_probability=0.999) == ("stop", None, ["exclusion_probability"])


@pytest.mark.parametrize("outcomes", ["1NNN 2NNN 3NNN 4NNN 2NTN", "1NNN 2NNN 3NNN 4NNN 2TNN???"])
def test_escalation_after_a_dlt_is_held_or_warned_of(outcomes):
    assert crm(outcomes, cohort_size=3, hold_after_dlt=True) == ("dose", 2, ["hold_after_dlt"])
    assert warned(recommend(design("crm", **FIVE, cohort_size=3), history(outcomes)), "right after a cohort with a DLT")


def test_overdose_control_can_bar_every_level():
    control = {"toxicity": 0.33, "probability": 0.25}
    result = recommend(design("crm", **FIVE, overdose_control=control), history("1NTT"))
    assert result.action == "stop"
    assert "every level is barred" in result.reasons[-1]


def test_an_exposure_model_can_leave_its_first_level_under_overdose_control_and_means():
    control = {"toxicity": 0.33, "probability": 0.4}
    result = recommend(design(**MODEL_ALONE, overdose_control=control, estimate="mean"), history("1NNNNNN"))
    assert result.dose_level == 2
    assert warned(result, "hold the line of exposure")


def test_enough_patients_at_the_recommended_dose_and_a_stop_with_its_own_limit():
    assert crm("1NNN 2NNN 3NTN 3NTN", patients_at_mtd=7)[:2] == ("dose", 3)
    assert crm("1NNN 2NNN 3NTN 3NTN", patients_at_mtd=6) == ("complete", 3, ["patients_at_mtd"])
    assert [crm("1TTT", stop_toxicity=limit)[0] for limit in (None, 0.6)] == ["stop", "dose"]


def test_the_result_names_its_estimate():
    plug_in, mean = (recommend(design(estimate=name), patients(paper_rows())) for name in ("plug_in", "mean"))
    assert (plug_in.estimate, mean.estimate) == ("plug_in", "mean")
    assert [row.p_tox for row in mean.doses] == pytest.approx([row.mean for row in plug_in.doses])
    assert mean.doses[0].p_tox > 10 * plug_in.doses[0].p_tox


@pytest.mark.parametrize("form", ["power", "logistic"])
def test_a_calibrated_skeleton_hands_over_at_the_interval(form):
    trial = design("crm", **FIVE | {"skeleton": None}, form=form, indifference={"half_width": 0.05, "mtd_level": 3})
    assert trial.prior_guess[2] == pytest.approx(0.25)

    for upper in range(1, 5):
        beta = brentq(lambda b, i=upper: trial.toxicity({"beta_crm": b})[i] - 0.3, -3, 3)
        assert trial.toxicity({"beta_crm": beta})[upper - 1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("model", "fields", "field"),
    [
        ("crm", {"skeleton": None}, "skeleton"),
        ("crm", {"indifference": {"half_width": 0.05, "mtd_level": 3}}, "skeleton"),
        ("crm", {"skeleton": None, "indifference": {"half_width": 0.3, "mtd_level": 3}}, "indifference.half_width"),
        ("blrm", {"target_interval": [0.3, 0.4]}, "target_interval"),
        ("dtox", {"max_step_ratio": 0.5}, "max_step_ratio"),
    ],
)
def test_a_bad_design_names_its_field(model, fields, field):
    with pytest.raises(InputError) as raised:
        design(model, **fields)
    assert [fault.field for fault in raised.value.faults] == [field]


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(1, 4), st.sampled_from(["NNN", "NNN", "NTN", "TTN", "N?"])), max_size=6))
def test_a_barred_dose_is_never_given_in_any_order_of_the_rules(model, cohorts):
    trial, treated = design(model, **EVERY_RULE), history(" ".join(f"{level}{marks}" for level, marks in cohorts))
    result = recommend(trial, treated)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules, "ON_THE_DATA", rules.ON_THE_DATA[::-1])
        backwards = recommend(trial, treated)
    assert (result.dose_level, sorted(result.reasons)) == (backwards.dose_level, sorted(backwards.reasons))
    for name in EVERY_RULE.keys() - {"patients_at_mtd"}:
        assert (result.dose_level or 0) <= (
            recommend(design(model, **{name: EVERY_RULE[name]}), treated).dose_level or 0
        )
