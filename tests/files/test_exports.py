import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dosestep.files.export import export_patients
from dosestep.kinds.registry import in_files, kind_of
from tests.support.files.reading import patients, trial

REASONS = ["=1+1", "'=x", "no", "NA", "-", "'", "'t Hooft", 'said "stop" ; left,\nearly', "_x000D_", "é 1,5", "# 3"]
positive = st.floats(1e-9, 1e9) | st.sampled_from([1.234, 0.1 + 0.2, 850.0])
sample = st.fixed_dictionaries({"time": st.floats(-10, 1e4), "concentration": positive | st.sampled_from([0, "BLQ"])})
outcome = st.sampled_from([{}, {"dlt": True}, {"dlt": False}, *({"not_evaluable": reason} for reason in REASONS)])
measured = st.fixed_dictionaries(
    {
        "dose_level": st.integers(1, 4),
        "auc": st.none() | positive,
        "samples": st.lists(sample, max_size=3, unique_by=lambda s: s["time"]),
    }
)
subjects = st.sampled_from(["007", "7", "1.0", "NA", "1e5", "Müller 2", "01-701:3 (b)", "TRUE"])


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.dictionaries(subjects, st.builds(dict.__or__, measured, outcome), max_size=5), st.booleans())
@example({f"P{n}": {"dose_level": 4, "auc": 0.1 + 0.2, "not_evaluable": r} for n, r in enumerate(REASONS)}, True)
def test_an_export_reads_back_exactly(format, entered, with_units):
    design = trial() if with_units else trial(doses=[1, 2, 4, 8], anticipated_mtd=4, dose_unit=None, auc_unit=None)
    stored = {s: kind_of(design).read_patient(design, p).model_dump(mode="json") for s, p in entered.items()}
    back = patients(export_patients(in_files(design), design, stored, format), design=design)
    assert list(back.items()) == list(stored.items())


def test_text_cannot_become_a_formula():
    assert b'"\'=1+1"' in export_patients(
        in_files(trial()), trial(), {"A": {"dose_level": 1, "not_evaluable": "=1+1"}}, "csv"
    )


@pytest.mark.parametrize("format", ["csv", "json"])
def test_an_export_carries_its_units(format):
    stored = {"A": {"dose_level": 1, "auc": 2.0, "samples": [{"time": 1.0, "concentration": 3.0}]}}
    back = patients(export_patients(in_files(trial()), trial(), stored, format), design=trial(auc_unit="min*ng/mL"))[
        "A"
    ]
    assert (back["auc"], back["samples"]) == (120_000, [{"time": 60, "concentration": 3000}])
