"""A trial for the biologically optimal dose, from its first entry to its report."""

import pytest

from dosestep.kinds.bod import demo
from dosestep.server.review.verification.verify import verify
from tests.support.bod import DESIGN
from tests.support.committee import sign, sign_in
from tests.support.service import TRIAL, faults

MARKUP = "<img src=x>"
FIGURES = ["responses", "efficiency", "concentration", "effect", "sampling-times", "allocation", "history"]


def figures(service):
    return {item["name"]: item["figure"] for item in service.get("/trials/T1/figures").json()["items"]}


def test_a_trial_is_entered_signed_reported_and_replayed(service):
    assert service.post("/trials", json=TRIAL | {"design": demo.DESIGN | {"effect_unit": MARKUP}}).status_code == 201
    first = service.recommendation()
    assert (first["dose_level"], sum(first["doses"][0]["sampling"]["schedule_samples"])) == (1, 6)
    patients = demo.simulated_patients()
    service.worker.open.clear()
    for subject, values in patients.items():
        service.enter(subject, dose_level=values["dose_level"], response=values["response"])
    service.worker.open.set()
    assert not any(rate["identified"] for rate in service.recommendation()["pkpd"])
    service.worker.open.clear()
    for subject, values in patients.items():
        service.enter(subject, measurements=values["measurements"])
    service.worker.open.set()
    result = service.recommendation()
    assert {rate["name"]: rate["value"] for rate in result["pkpd"]} == pytest.approx(dict(demo.TRUTH.pkpd), rel=0.15)

    before, recorded = service.everything(), patients["P01"]["measurements"]
    for body, field in (
        ({"measurements": [*recorded, {"time": -1, "effect": 0.2}]}, "measurements.6.time"),
        ({"measurements": [*recorded, {"time": 1}]}, "measurements.6"),
        ({"response": "cured", "reason": "Review"}, "response"),
        ({"measurements": recorded[1:]}, "reason"),
    ):
        assert faults(service.put("/trials/T1/patients/P01", json=body)) == [field]
    assert service.everything() == before

    drawn, row = figures(service), result["doses"][result["dose_level"] - 1]
    assert list(drawn) == FIGURES
    success = next(trace for trace in drawn["responses"]["data"] if trace["name"] == "Success")
    assert success["y"] == [dose["p_success"] for dose in result["doses"]]
    assert [line["x0"] for line in drawn["effect"]["layout"]["shapes"]] == row["sampling"]["schedule_hours"]
    marked = [y for trace in drawn["effect"]["data"] if trace["mode"] == "markers" for y in trace["y"]]
    assert sorted(marked) == sorted(m["effect"] for values in patients.values() for m in values["measurements"])
    assert MARKUP not in str(drawn)

    assert service.post(f"/trials/T1/recommendations/{result['id']}/replay").json()["agrees"]
    signed = sign(sign_in(service), level=row["level"]).json()
    assert signed["as_recommended"]
    report = service.get("/trials/T1/report").text.partition("<script>")[0]
    for text in (result["headline"], "Samples to draw", signed["result_digest"]):
        assert text in report
    assert (report.count("data-figure"), MARKUP in report) == (len(FIGURES), False)
    assert verify(service.database).faults == []


def test_a_singular_information_matrix_leaves_a_dose_and_its_figures(service):
    design = DESIGN | {"pkpd": DESIGN["pkpd"] | {"ec50": 1e9}}
    preview = service.post("/designs/preview", json={"design": design}).json()
    assert "singular" in " ".join(preview["prior"]["warnings"])
    service.post("/trials", json=TRIAL | {"design": design})
    service.enter("A", dose_level=1, response="neutral")
    result = service.recommendation()
    assert (result["dose_level"], result["doses"][1]["sampling"]) == (2, None)
    assert list(figures(service)) == [name for name in FIGURES if name != "sampling-times"]
