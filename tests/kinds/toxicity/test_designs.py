import pytest

from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of, read_design
from dosestep.kinds.toxicity.outlook.sensitivity import alternatives
from dosestep.offers.sensitivity import MissingFields
from tests.support.toxicity import MODELS, NEEDED, design, paper_rows, patients, recommend


@pytest.mark.parametrize(
    ("model", "fields", "field"),
    [
        ("pktox", {"doses": [10, 30, 20]}, "doses"),
        ("pktox", {"doses": list(range(1, 52))}, "doses"),
        ("pktox", {"doses": [0, 1]}, "doses.0"),
        ("pktox", {"target": float("nan")}, "target"),
        ("pktox", {"target": 20}, "target"),
        ("pktox", {"traget": 0.2}, "traget"),
        ("pktox", {"auc_limit": 10}, "auc_limit"),
        ("pktox", {"start_level": 7}, "start_level"),
        ("pktox", {"cohort_size": True}, "cohort_size"),
        ("pktox", {"priors": {"beta3": [5, 1]}}, "priors.beta3"),
        ("pktox", {"priors": {"beta3": [-1, 1]}}, "priors.beta3"),
        ("pktox", {"priors": {"beta9": [0, 1]}}, "priors.beta9"),
        ("pktox", {"anticipated_mtd": 100, "dose_scale": 3}, "dose_scale"),
        ("pkcrm", {"skeleton": [0.1, 0.2]}, "skeleton"),
        ("pkcrm", {"skeleton": [0.1, 0.2, 0.2, 0.3, 0.4, 0.5]}, "skeleton"),
        ("pkcov", {"doses": [1, 2, 4]}, "priors"),
        ("pkcov", {"priors": {"beta0": [3, 1]}}, "priors.beta0"),
    ],
)
def test_a_bad_design_names_its_field(model, fields, field):
    with pytest.raises(InputError) as raised:
        design(model, **fields)
    assert [fault.field for fault in raised.value.faults] == [field]


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"dose_level": 7}, "dose_level"),
        ({"dose_level": 0}, "dose_level"),
        ({"dose_level": 1, "auc": 0}, "auc"),
        ({"dose_level": 1, "auc": float("inf")}, "auc"),
        ({"dose_level": 1, "dlt": 2}, "dlt"),
        ({"dose_level": 1, "dlt": True, "not_evaluable": "Left"}, "not_evaluable"),
    ],
)
def test_a_bad_patient_names_its_field(values, field):
    with pytest.raises(InputError) as raised:
        kind_of(design()).read_patient(design(), values)
    assert [fault.field for fault in raised.value.faults] == [field]


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_design_reads_back_and_has_a_prior_curve(model):
    trial = design(model, anticipated_mtd=50, anticipated_auc=608)
    assert (trial.dose_scale, trial.auc_scale) == pytest.approx((50 / 60.8, 100))
    assert read_design(trial.model_dump(mode="json")) == trial
    curve = [row.p_tox for row in kind_of(trial).preview(trial).doses]
    assert curve == sorted(curve)


def test_the_other_models_on_the_same_data():
    treated = patients(paper_rows())
    found = {a.model: a for a in alternatives(design(), treated, MissingFields())}
    assert [model for model, a in found.items() if a.own] == ["pktox"]
    assert found["dtox"].result.doses == recommend(design("dtox"), treated).doses
    assert "auc_limit" in found["pklim"].unavailable
    assert all(a.result for a in alternatives(design(), treated, MissingFields(**NEEDED)))
    with pytest.raises(InputError, match="skeleton"):
        alternatives(design(), treated, MissingFields(auc_limit=10, skeleton=[0.1]))


def test_the_preview_warns_of_a_prior_that_holds_every_level_too_toxic():
    assert [bool(kind_of(design()).preview(design(model)).warnings) for model in ("dtox", "pktox")] == [True, False]
