"""A write that says which unit its exposure is in."""

import pytest

from tests.support.service import DESIGN, TRIAL, faults

A = "/trials/T1/patients/A"
IN_NANOGRAMS = {"dose_level": 1, "auc": 1100, "auc_unit": "ng*h/mL"}
SAMPLES = [{"time": 1, "concentration": 250}]
CMAX = {"exposure_measure": "cmax", "auc_unit": "mg/L"}

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def create(service, **fields):
    assert service.post("/trials", json=TRIAL | {"design": DESIGN | {"auc_unit": "mg*h/L"} | fields}).is_success


@pytest.mark.parametrize(
    ("fields", "values", "stored"),
    [
        ({}, IN_NANOGRAMS, 1.1),
        ({}, {"auc": 66, "auc_unit": "min·µg/mL"}, 1.1),
        ({}, {"auc": 1.1, "auc_unit": "h*ug/mL", "samples": SAMPLES}, 1.1),
        ({}, {"auc": 1.1, "auc_unit": None}, 1.1),
        ({}, {"auc": None, "auc_unit": "ng*h/mL"}, None),
        ({"auc_unit": None}, {"dlt": True, "auc_unit": "ng*h/mL"}, None),
        ({"auc_unit": "counts"}, {"auc": 1.1, "auc_unit": "Counts"}, 1.1),
        (CMAX, {"auc": 1100, "auc_unit": "ng/mL"}, 1.1),
        (CMAX, {"cmax": 1100, "auc_unit": "ng/mL"}, 1.1),
    ],
)
def test_the_value_is_stored_in_the_designs_unit_and_a_repeat_changes_nothing(service, fields, values, stored):
    create(service, **fields)
    values = {"dose_level": 1} | values
    patient = service.enter("A", **values)
    assert (patient["auc"], "auc_unit" in patient) == (stored, False)
    assert service.enter("A", **values) == service.enter("A", auc=stored) == patient


@pytest.mark.parametrize(
    ("fields", "values", "field", "cause"),
    [
        ({}, {"auc_unit": "nmol*h/L"}, "auc_unit", "cannot be converted to mg*h/L"),
        ({}, {"auc_unit": "ng/mL"}, "auc_unit", "cannot be converted to mg*h/L"),
        ({}, {"auc_unit": "counts"}, "auc_unit", "cannot be converted to mg*h/L"),
        (CMAX, {}, "auc_unit", "cannot be converted to mg/L, the design's unit of Cmax"),
        ({"auc_unit": None}, {}, "auc_unit", "the design states no auc_unit"),
        ({}, {"samples": SAMPLES}, "auc_unit", "does not convert samples"),
        ({}, {"samples": SAMPLES, "auc": None}, "auc_unit", "does not convert samples"),
        ({}, {"auc_unit": 5}, "auc_unit", "string"),
        ({}, {"auc": True}, "auc", "must be a number"),
        ({}, {"auc": 1e20, "auc_unit": "g*h/L"}, "auc", "must lie between"),
    ],
)
def test_what_cannot_be_converted_is_refused(service, fields, values, field, cause):
    create(service, **fields)
    refused = service.put(A, json=IN_NANOGRAMS | values)
    assert faults(refused) == [field]
    assert cause in refused.json()["detail"]
    assert service.patients() == []


def test_a_unit_never_converts_the_value_on_record(service):
    create(service)
    service.enter("A", dose_level=1, auc=1100)
    assert service.enter("A", dlt=True, auc_unit="ng*h/mL")["auc"] == 1100
    assert "send the value again" in service.put(A, json={"auc_unit": "ng*h/mL", "reason": "Wrong unit"}).text
    assert faults(service.put(A, json=IN_NANOGRAMS)) == ["reason"]
    assert service.enter("A", **IN_NANOGRAMS, reason="Wrong unit")["auc"] == 1.1


def test_batches_and_what_if_convert_too(service):
    create(service)
    batch = {"patients": [{"subject": "A", "dlt": False} | IN_NANOGRAMS]}
    counts = [service.post("/trials/T1/batch", json=batch).json()["counts"] for _ in range(2)]
    assert (counts[0]["new"], counts[1]["unchanged"], service.patients()[0]["auc"]) == (1, 1, 1.1)
    batch["patients"][0]["auc_unit"] = "nmol*h/L"
    assert faults(service.post("/trials/T1/batch", json=batch)) == ["patients.0.auc_unit"]

    def what_if(**exposure):
        added = [{"dose_level": 2, "dlt": False} | exposure]
        return service.post("/trials/T1/what-if", json={"edited": {"A": exposure}, "added": added})

    assert what_if(auc=3400, auc_unit="ng*h/mL").json()["would"] == what_if(auc=3.4).json()["would"]
    assert faults(what_if(auc=3.4, auc_unit="ng/mL")) == ["edited.A.auc_unit"]
