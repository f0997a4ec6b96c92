import pytest

from dosestep.errors import InputError, validated
from dosestep.kinds.registry import kind_of
from dosestep.kinds.toxicity.patient import ToxicityPatient
from tests.support.toxicity import design, patients, recommend, warned


def sampled(level, dlt, values, auc=None):
    samples = [{"time": time, "concentration": value} for time, value in zip([0, 1, 2, 4, 8], values, strict=False)]
    return ToxicityPatient(dose_level=level, dlt=dlt, auc=auc, samples=samples)


TREATED = {
    "A": sampled(1, False, [0, 0.4, 0.3, 0.2, 0.1]),
    "B": sampled(2, False, ["<0.05", 0.8, "BLQ", 0.4, 0.2], auc=99),
    "C": sampled(3, True, [0, 0.9]),
    "D": ToxicityPatient(dose_level=2, dlt=False, auc=50),
}


def test_the_model_sees_computed_aucs_only_and_every_dlt():
    result = recommend(design(auc_method="linear"), TREATED)
    same = recommend(design(), patients([(1, 1.65, False), (2, 3.4, False), (3, None, True), (2, None, False)]))
    assert result.parameters == pytest.approx(same.parameters)
    assert warned(result, "reported AUC of B and D is not used")
    assert warned(result, "C: No AUC: one sample")
    assert warned(result, "awaited for D.")


def test_no_auc_to_infinity_is_never_replaced_by_a_shorter_one():
    areas = recommend(design(auc_method="linear", auc_extent="infinity"), TREATED).areas
    assert areas[0].auc == areas[0].auc_inf > areas[0].auc_last
    assert (areas[1].auc, areas[1].auc_last) == (None, pytest.approx(3.4))


def test_reported_aucs_are_never_filled_in_from_samples():
    result = recommend(design(), TREATED)
    assert [area.auc for area in result.areas] == [None, 99, None]
    assert warned(result, "samples of A and C are not used")


@pytest.mark.parametrize(
    ("samples", "field"),
    [([(1, 2), (1, 3)], "samples"), ([(1, -2)], "samples.0.concentration"), ([(1, None)], "samples.0.concentration")],
)
def test_bad_samples_are_named(samples, field):
    values = {"dose_level": 1, "samples": [{"time": time, "concentration": value} for time, value in samples]}
    with pytest.raises(InputError) as raised:
        validated(ToxicityPatient, values)
    assert [fault.field for fault in raised.value.faults] == [field]


def test_samples_alone_are_an_observation():
    kind = kind_of(design())
    assert kind.observed(sampled(1, None, [0, 0.4]))
    assert not kind.observed(ToxicityPatient(dose_level=1))


def test_a_high_exposure_that_gives_no_auc_is_not_passed_over():
    treated = {"A": TREATED["A"], "D": sampled(2, False, [0, 2, 4, 8, 7])}
    result = recommend(design("pklim", auc_method="linear", auc_extent="infinity"), treated)
    assert warned(result, "The AUC of D is at least 46, above the limit of 15.09")


def test_a_bolus_area_that_is_mostly_extrapolated_back():
    samples = [{"time": time, "concentration": value} for time, value in [(1, 10), (1.1, 7), (4, 5), (24, 1)]]
    treated = {"A": ToxicityPatient(dose_level=1, samples=samples)}
    assert warned(recommend(design(auc_method="linear", route="bolus"), treated), "before the first sample for A")
