"""What must hold for every model, whatever the data."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.toxicity import DOSES, MODELS, design, patients, recommend

quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
rows = st.lists(
    st.tuples(st.integers(1, 6), st.none() | st.floats(0.05, 80), st.sampled_from([False, False, False, True, None])),
    max_size=14,
)
options = st.fixed_dictionaries(
    {
        "start_up": st.booleans(),
        "hold_above_target": st.booleans(),
        "cohort_size": st.integers(1, 3),
        "start_level": st.integers(1, 3),
        "max_patients": st.none() | st.integers(1, 10),
    }
)
pytestmark = pytest.mark.parametrize("model", MODELS)


@quick
@given(rows=rows, options=options)
def test_never_a_skipped_level_nor_a_dose_past_a_stop(model, rows, options):
    result = recommend(design(model, **options), patients(rows))
    assert result.status == "ready"
    assert result.reasons
    json.dumps(result.model_dump(), allow_nan=False)
    if result.p_stop >= 0.9 and any(dlt is not None for _, _, dlt in rows):
        assert result.action == "stop"
    assert (result.action == "stop") == (result.dose_level is None) == (result.dose is None)
    tried = {level for level, _, dlt in rows if dlt is not None}
    for skipped in set(range(options["start_level"], result.dose_level or 0)) - tried:
        assert sum(level > skipped and dlt is False for level, _, dlt in rows) >= 3


@quick
@given(rows=rows, options=options)
def test_never_a_dose_while_a_stop_stands(model, rows, options):
    result = recommend(design(model, **options), patients(rows), standing_stop="Too toxic.")
    assert (result.action, result.dose_level, result.dose) == ("stop", None, None)


@quick
@given(rows=rows, dose_factor=st.sampled_from([0.001, 70, 1000]), auc_factor=st.sampled_from([0.001, 3600]))
def test_the_same_dose_in_other_units(model, rows, dose_factor, auc_factor):
    usual = design(model, anticipated_mtd=60.8)
    fields = {
        "doses": [dose * dose_factor for dose in DOSES],
        "anticipated_mtd": 60.8 * dose_factor,
        "anticipated_auc": 6.08 * auc_factor,
    } | ({"auc_limit": usual.auc_limit * auc_factor} if hasattr(usual, "auc_limit") else {})
    converted = [(level, auc and auc * auc_factor, dlt) for level, auc, dlt in rows]
    expected, result = recommend(usual, patients(rows)), recommend(design(model, **fields), patients(converted))
    assert result.dose_level == expected.dose_level
    assert [row.p_tox for row in result.doses] == pytest.approx([row.p_tox for row in expected.doses], abs=1e-6)
