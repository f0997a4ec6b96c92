"""Published trials, each with its source's own rules switched on and ours off."""

import numpy as np
import pytest

from dosestep.kinds.registry import read_design
from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.offers.look_ahead import Assumptions
from tests.support.toxicity import MODEL_ALONE, history, patients, recommend, within

OURS_OFF = MODEL_ALONE | {"no_skipping": False}
# Neuenschwander, Branson and Gsponer (2008), Statistics in Medicine 27:2420.
NEUENSCHWANDER = {"target": 0.3, "estimate": "mean", **OURS_OFF}
ITS_DOSES = [1, 2.5, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 250]
ITS_PATIENTS = history("1NNN 2NNNN 3NNNNN 4NNNN 7TT")
# The VIOLA trial's pathways: level and DLTs for three cohorts, then the next level; a dash after a stop.
FROM_THE_START = """
    3040506 3040515 3040524 3040533 3041405 3041413 3041422 3041431 3042203 3042212 3042221 3042231
    3043102 3043111 3043121 304313- 3120304 3120313 3120322 3120331 3121202 3121211 3121221 3121231
    3122101 3122111 3122121 312213- 3123101 3123111 312312- 312313- 3210102 3210111 3210121 321013-
    3211101 3211111 321112- 321113- 3212--- 3212--- 3212--- 3212--- 3213--- 3213--- 3213--- 3213---
    3310101 3310111 3310121 331013- 3311101 3311111 331112- 331113- 3312--- 3312--- 3312--- 3312---
    3313--- 3313--- 3313--- 3313---
"""
AFTER_TWO_COHORTS = """
    5060707 5060717 5060726 5060735 5061606 5061616 5061625 5061634 5062506 5062515 5062524 5062533
    5063405 5063414 5063423 5063432 5150606 5150615 5150625 5150634 5151505 5151514 5151524 5151533
    5152404 5152414 5152423 5152432 5153304 5153313 5153322 5153331 5240505 5240514 5240524 5240533
    5241404 5241413 5241423 5241432 5242303 5242312 5242322 5242331 5243202 5243212 5243221 5243231
    5330404 5330413 5330423 5330432 5331303 5331312 5331322 5331331 5332202 5332211 5332221 5332231
    5333101 5333111 5333121 5333131
"""


@pytest.mark.parametrize(
    ("skeleton", "means", "sds"),
    [
        (
            [0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.05, 0.1, 0.17, 0.3],
            [0.069, 0.085, 0.099, 0.111, 0.123, 0.144, 0.163, 0.242, 0.33, 0.465],
            [0.055, 0.062, 0.068, 0.072, 0.076, 0.082, 0.087, 0.101, 0.109, 0.108],
        ),
        (
            [0.063, 0.125, 0.188, 0.25, 0.313, 0.375, 0.438, 0.5, 0.563, 0.625],
            [0.024, 0.054, 0.09, 0.13, 0.176, 0.226, 0.281, 0.341, 0.405, 0.475],
            [0.03, 0.051, 0.069, 0.084, 0.097, 0.107, 0.115, 0.119, 0.12, 0.117],
        ),
    ],
)
def test_neuenschwanders_crm_table(skeleton, means, sds):
    design = read_design({"model": "crm", "doses": ITS_DOSES[:10], "skeleton": skeleton, **NEUENSCHWANDER})
    rows = recommend(design, ITS_PATIENTS).doses
    assert within(0.002, "CRM table", [(row.p_tox, row.sd) for row in rows], np.transpose([means, sds]))


def test_neuenschwanders_blrm():
    priors = {"log_alpha": {"mean": 2.15, "sd": 0.84}, "log_beta": {"mean": 0.52, "sd": 0.8}}
    stated = {"model": "blrm", "doses": ITS_DOSES, "reference_dose": 250, "target_interval": [0.2, 0.35]}
    stated |= {"priors": priors | {"correlation": 0.134 / 0.84 / 0.8}, **NEUENSCHWANDER}
    result = recommend(read_design(stated), ITS_PATIENTS)
    assert (result.dose, result.estimate) == (25, "mean")
    means = [row.p_tox for row in result.doses]
    figure = [0.01, 0.02, 0.05, 0.13, 0.19, 0.25, 0.3, 0.35, 0.47, 0.53, 0.68, 0.74, 0.85, 0.89, 0.92]
    bcrm = [127, 319, 652, 1326, 1973, 2576, 3128, 3631, 4496, 5200, 6450, 7236, 8128, 8603, 8892]
    assert within(0.04, "BLRM against the figure", means, figure)
    assert within(0.02, "BLRM against bcrm", means, np.array(bcrm) / 10_000)
    # These two are not published; they come from an independent quadrature.
    assert [r.p_target for r in result.doses[3:8]] == pytest.approx([0.171, 0.328, 0.403, 0.394, 0.344], abs=0.003)
    assert [r.p_overdose for r in result.doses[3:8]] == pytest.approx([0.021, 0.094, 0.222, 0.372, 0.516], abs=0.003)
    controlled = read_design(stated | {"overdose_control": {"toxicity": 0.35, "probability": 0.25}})
    assert recommend(controlled, ITS_PATIENTS).dose == 20


def test_cheungs_twenty_patients():
    """Cheung (2011), Dose Finding by the Continual Reassessment Method, table 3.2: a simulated trial."""
    stated = {"model": "crm", "form": "logistic", "skeleton": [0.05, 0.12, 0.25, 0.4, 0.55], "start_level": 3}
    design = read_design({"doses": [1, 2, 3, 4, 5], "target": 0.25, **stated, **OURS_OFF})
    rows = [(int(lv), None, dlt == "1") for lv, dlt in zip("35534455555444444444", "00100000101100000100", strict=True)]
    results = [recommend(design, patients(rows[:known])) for known in range(21)]
    betas = [60, 93, 4, 18, 28, 34, 41, 47, 31, 35, 25, 15, 18, 21, 24, 26, 28, 21, 22, 24]
    assert within(0.006, "Cheung's betas", [r.parameters["beta_crm"] for r in results[1:]], np.array(betas) / 100)
    assert within(0.006, "Cheung's curve", [row.p_tox for row in results[5].doses], [0.01, 0.03, 0.08, 0.18, 0.33])
    assert [result.dose_level for result in results[:20]] == [level for level, _, _ in rows]


VIOLA = read_design(
    {
        **{"model": "crm", "doses": [1, 2, 3, 4, 5, 6, 7], "skeleton": [0.03, 0.07, 0.12, 0.2, 0.3, 0.4, 0.52]},
        **{"target": 0.2, "start_level": 3, "cohort_size": 3, "priors": {"beta_crm": {"mean": 0, "sd": 0.75**0.5}}},
        **OURS_OFF,
        **{"tails": "normal", "stop_toxicity": 0.3, "stop_probability": 0.72, "patients_at_mtd": 12},
        **{"max_step_levels": 1, "step_from": "highest", "hold_above_target": True},
    }
)


def test_violas_estimates():
    treated = history("3NNN 4NNN")
    result, data = recommend(VIOLA, treated), VIOLA.data_of(treated.values())
    lower, upper = np.quantile(VIOLA.estimates(VIOLA.exact(data), data).values(VIOLA.curves()[0]), [0.05, 0.95], axis=0)
    published = [[1, 5, 15, 41, 91, 162, 273], [0, 0, 0, 0, 1, 7, 28], [79, 146, 216, 312, 419, 515, 623]]
    assert within(0.001, "VIOLA", [[row.p_tox for row in result.doses], lower, upper], np.array(published) / 1000)
    assert result.dose_level == 5


@pytest.mark.parametrize(
    ("outcomes", "published"), [("", FROM_THE_START), ("3NNN 4NNN", AFTER_TWO_COHORTS)], ids=["start", "later"]
)
def test_violas_pathways(outcomes, published):
    found = []
    for pathway in look_ahead(VIOLA, history(outcomes), Assumptions(cohorts=3)).pathways():
        text = "".join(f"{branch.level}{branch.dlts}" for branch in pathway) + str(pathway[-1].next_level or "")
        found += [text.ljust(7, "-")] * 4 ** (3 - len(pathway))
    assert found == published.split()
    assert len(found) == 64
