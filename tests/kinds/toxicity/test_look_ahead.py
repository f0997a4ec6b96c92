import pytest

from dosestep.errors import InputError
from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.offers.look_ahead import Assumptions
from tests.support.toxicity import MODELS, design, history, paper_rows, patients, recommend


@pytest.mark.parametrize("model", MODELS)
def test_each_pathway_is_what_the_trial_would_recommend(model):
    trial, rows = design(model, cohort_size=2), paper_rows()[:8]
    ahead = look_ahead(trial, patients(rows), Assumptions(dlt_auc_ratio=1.5))
    assert ahead.first_level == recommend(trial, patients(rows)).dose_level
    for pathway in ahead.pathways():
        added = [
            (
                branch.level,
                ahead.aucs and ahead.aucs[branch.level - 1] * (1.5 if i < branch.dlts else 1),
                i < branch.dlts,
            )
            for branch in pathway
            for i in range(branch.patients)
        ]
        result = recommend(trial, patients(rows + added))
        assert (result.action, result.dose_level) == (pathway[-1].action, pathway[-1].next_level)


def test_the_exposure_is_stated_and_can_be_changed():
    trial, treated = design("pklim", cohort_size=3), patients(paper_rows())
    usual = look_ahead(trial, treated, Assumptions(cohorts=1))
    assert usual.aucs == pytest.approx(recommend(trial, treated).exposure.median)
    assert "expected from the data so far" in usual.notes[0]
    higher = look_ahead(trial, treated, Assumptions(cohorts=1, aucs=[4 * auc for auc in usual.aucs]))
    assert higher.branches[0].next_level < usual.branches[0].next_level
    assert look_ahead(trial, treated, Assumptions(aucs_awaited=True)).aucs is None


def test_pathways_end_with_the_trial():
    ahead = look_ahead(design("crm", cohort_size=3, max_patients=4), history("1NNN"), Assumptions(cohorts=3))
    assert [(b.patients, b.action, b.branches) for b in ahead.branches] == [(1, "complete", [])] * 2
    assert look_ahead(design(), history("1N"), Assumptions(first_level=1), "Too toxic.").branches == []


@pytest.mark.parametrize("fields", [{"cohorts": 3, "cohort_size": 9}, {"first_level": 7}, {"aucs": [1.0]}])
def test_bad_assumptions_are_named(fields):
    with pytest.raises(InputError, match=f"^{next(iter(fields))}:"):
        look_ahead(design(), {}, Assumptions(**fields))


def test_a_hold_after_a_dlt_sees_it_in_a_cohort_larger_than_the_designs():
    trial = design("crm", target=0.4, hold_after_dlt=True)
    branches = look_ahead(trial, history("1NNN"), Assumptions(cohorts=1, cohort_size=3)).branches
    assert (branches[1].next_level, branches[1].limited_by) == (2, ["hold_after_dlt"])
