import pytest

from tests.support.toxicity import DOSES, design, history, paper_rows, patients, recommend, warned


def test_ordinary_data_earn_no_warning():
    assert recommend(design(), patients(paper_rows())).warnings == []


@pytest.mark.parametrize(
    ("model", "rows", "text"),
    [
        ("pklim", paper_rows(), "blind to DLTs"),
        ("pktox", [(1, None, False)], "not yet informed by exposure"),
        ("pktox", [(1, 1.0, False), (1, 1.4, False)], "from one dose level"),
        ("pktox", [(1, 1.0, False)] * 4, "exactly on a line"),
        ("pktox", [(i + 1, dose / 10, False) for i, dose in enumerate(DOSES)], "exactly on a line"),
        ("pktox", [(level, auc * 1000, dlt) for level, auc, dlt in paper_rows()], "higher than the prior expects"),
        ("pktox", [*paper_rows(), (4, 55.0, False)], "P16 (11"),
        ("pkcov", [(1, 1.1, False), (1, 1.3, False), (2, 3400.0, False)], "P03"),
        ("pktox", [(1, 1.0, True), (1, 1.3, True), (1, 0.8, True), (1, 1.1, True)], "beta2 piles up"),
        ("pktox", [(1, 1.2, False), (2, 3.1, False), (6, 9.4, False)], "does not open higher levels"),
    ],
)
def test_warning(model, rows, text):
    assert warned(recommend(design(model), patients(rows)), text)


def test_one_wild_auc_does_not_put_the_blame_on_others():
    result = recommend(design(), patients([(1, 1.1, False), (2, 3.6, False), (3, 4.2, False), (4, 6100.0, False)]))
    (warning,) = [text for text in result.warnings if "far from the line" in text]
    assert "P04" in warning
    assert not any(other in warning for other in ("P01", "P02", "P03"))


def test_doses_far_from_what_the_priors_suit():
    doses = [dose * 100 for dose in DOSES]
    assert warned(recommend(design("dtox", doses=doses), history("1N")), "default priors suit")
    assert not recommend(design("dtox", doses=doses, anticipated_mtd=6000), history("1N")).warnings


def test_doses_and_aucs_that_are_off_together():
    rows = [(1, 0.03, False), (2, 0.05, False), (3, 0.11, False), (4, 0.17, True)]
    trial = design("pkpop", doses=[0.3, 0.6, 1.2, 2.5, 5, 10.5], priors={"nu": [0, 1.5]})
    assert warned(recommend(trial, patients(rows)), "default priors suit")


def test_ordinary_scatter_in_three_patients_is_no_outlier():
    assert recommend(design(), patients([(1, 1.26, False), (2, 2.4, False), (3, 6.0, False)])).warnings == []


def test_a_slope_that_only_the_units_made_negative():
    trial = design("pklim", doses=[0.3, 0.6, 1.2, 2.4], auc_limit=20)
    assert warned(recommend(trial, patients([(1, 0.26, False), (1, 0.3, False)])), "these units")


def test_a_level_without_a_dlt_is_no_mtd_that_was_found():
    result = recommend(design(max_patients=9, cohort_size=3), history("1NNN 2NNN 3NNN"))
    assert (result.headline, result.mtd_reached) == (
        "Trial complete: the highest dose tried is level 3 (44.69007)",
        False,
    )
    assert warned(result, "MTD was not reached")
    published = recommend(design(max_patients=9, cohort_size=3, mtd_must_be_tried=False), history("1NNN 2NNN 3NNN"))
    assert "the dose selected is level 4" in published.headline
    assert warned(published, "No patient has an outcome at level 4")
    found = recommend(design("crm", max_patients=9), history("1NNN 2NNN 3TTT"))
    assert ("the MTD is" in found.headline, found.mtd_reached) == (True, True)


def test_a_return_to_a_level_is_not_called_an_escalation():
    result = recommend(design("crm", target=0.35, cohort_size=3, max_step_levels=1), history("1NNN 2NN 3NNT 2N"))
    assert (result.dose_level, warned(result, "escalates")) == (3, False)


def test_no_sentence_says_that_a_blind_model_counts_dlts():
    rows = [(1, 1.2, False), (2, None, True)]
    assert [warned(recommend(design(model), patients(rows)), "count already") for model in ("pktox", "pklim")] == [1, 0]


@pytest.mark.parametrize(
    ("fields", "asked"),
    [
        ({}, "State the anticipated MTD and the AUC expected at the MTD in the design."),
        ({"anticipated_mtd": 60}, "State the AUC expected at the MTD in the design."),
        ({"anticipated_mtd": 60, "anticipated_auc": 7}, "anticipated values or scales may be off."),
    ],
)
def test_only_what_the_design_leaves_out_is_asked_for(fields, asked):
    result = recommend(design("pklim", **fields), patients([(1, 0.004, False), (1, 0.005, False)]))
    assert sum(warning.endswith(asked) for warning in result.warnings) == 2
