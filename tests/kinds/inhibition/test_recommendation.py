"""One file, so that one process compiles the model once."""

import os
import subprocess
import sys

import numpy as np
import pytest

import dosestep
from dosestep.dosing.engine.compiling import compile_model
from dosestep.errors import InputError
from dosestep.executors import THREAD_LIMITS
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.sequence import fold_limits, rounded
from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario
from dosestep.kinds.registry import kind_of, simulator_of
from dosestep.server.review.figures import differing_figures
from tests.support.inhibition import DESIGN, design, patients
from tests.support.toxicity import EXAMPLES, recommend, warned

FIRST, SECOND = [3, 10, 30], [1, 5, 15]
sampling = pytest.mark.sampling


def fitted(treated, trial=None, **options):
    return recommend(trial or design(), treated, "pymc", **options)


def doses(result):
    return [step.dose for step in result.sequence]


def dosed(*given, **values):
    return InhibitionPatient(doses=[{"day": day, "value": value} for day, value in given], **values)


def followed(*given):
    return dosed(*given, responses=[{"day": given[-1][0] + 2, "value": 0.8}])


@pytest.mark.parametrize(
    ("exact", "given", "fields", "sequence"),
    [
        ([1.2, 4.1, 14.8], [(0, 3), (14, 10), (28, 30)], {}, [1, 5, 15]),
        ([2, 4, 6], [(0, 3), (14, 10), (28, 30)], {}, [1, 3, 5]),
        ([20, 60, np.inf], [(0, 3), (14, 10), (28, 30)], {}, [10, 30, 30]),
        ([20, 60, np.inf], [(0, 3), (14, 10), (28, 30)], {"max_dose": 22}, [10, 20, 20]),
        ([20, 60, 90], [(0, 3), (28, 30)], {}, [10, 10, 30]),
        ([20, 60, 90], [(0, 0.25), (14, 0.5)], {}, [0.75, 1, 5]),
        ([20, 60, 90], [(0, 3), (22, 10), (36, 3)], {}, [10, 10, 10]),
        ([20, 60, 90], [(0, 3), (14, 1), (28, 1)], {}, [3, 3, 3]),
    ],
)
def test_rounding_and_the_bounds(exact, given, fields, sequence):
    trial = design(**fields)
    assert rounded(trial, exact, fold_limits(trial, [followed(*given)])) == sequence


@pytest.mark.parametrize(
    ("last_doses", "allowed", "sequence"),
    [
        ([10], None, [3, 10, 10]),
        ([4], None, [3, 3, 3]),
        ([3, 10], None, [3, 3, 3]),
        ([3, 3, 3], None, [1, 1, 1]),
        ([3, 3], {"sequence": [1, 5, 10], "dlts": {"P0": 3, "P1": 3}}, [1, 5, 10]),
        ([3, 3, 10], {"sequence": [1, 5, 10], "dlts": {"P0": 3, "P1": 3}}, [1, 5, 7]),
        ([0.1, 0.1], None, []),
    ],
)
def test_dlts_cap_every_dose_until_a_signed_decision_allows_more(last_doses, allowed, sequence):
    treated = {subject: dosed((0, 3), (14, 10), (28, 30)) for subject in "ABC"}
    treated |= {f"P{i}": dosed((0, dose), dlt=True) for i, dose in enumerate(last_doses)}
    treated |= {f"Q{i}": dosed((0, 3)) for i in range(-len(last_doses) % 3)}
    result = fitted(treated, carried=allowed and {"allowed": allowed})
    assert (doses(result), result.enrolment) == (sequence, "wait" if sequence else "closed")
    assert any("a signed decision allows" in reason for reason in result.reasons)
    assert warned(result, "A DLT is on record for P0")


def test_dosing_a_patient_further_lifts_no_cap_but_a_correction_does():
    capped = fitted({subject: dosed((0, 3), dlt=True) for subject in "ABC"})
    further = fitted({subject: dosed((0, 3), (14, 10), dlt=True) for subject in "ABC"}, carried=capped.carried)
    corrected = fitted({subject: dosed((0, 5), dlt=True) for subject in "ABC"}, carried=capped.carried)
    assert [doses(result) for result in (capped, further, corrected)] == [[1, 1, 1], [1, 1, 1], [3, 3, 3]]


def test_an_open_cohort_gets_its_sequence_back_when_a_dlt_was_a_typing_error():
    treated = {subject: dosed((0, 3), (14, 10), (28, 30)) for subject in "ABC"} | {"D": dosed((0, 3), (14, 10))}
    capped = fitted(treated | {"E": dosed((0, 3), dlt=True)}, carried=fitted(treated).carried)
    assert (doses(capped), warned(capped, "differ from")) == ([3, 3, 3], False)
    assert doses(fitted(treated | {"E": dosed((0, 3), dlt=False)}, carried=capped.carried)) == FIRST


def test_enrolment_waits_for_responses_once_everyone_is_enrolled():
    assert fitted({subject: dosed((0, 3)) for subject in "ABC"}, design(max_patients=3)).enrolment == "wait"


def test_a_step_up_counts_only_from_doses_that_were_followed_up():
    trial = design()
    low, high = followed((0, 0.25), (14, 0.5), (28, 1)), dosed((0, 1), (14, 3), (28, 5))
    assert rounded(trial, [99] * 3, fold_limits(trial, [low, high])) == [0.75, 1, 3]
    partly = high.model_copy(update={"responses": followed((0, 1)).responses})
    assert rounded(trial, [99] * 3, fold_limits(trial, [low, partly])) == [1, 1, 3]


def test_a_cohort_has_slots_once_the_last_was_followed_up_or_has_left():
    assert fitted({"A": dosed((0, 3))}).slots == 2
    cohort = {"A": dosed((0, 3), dlt=True), "B": dosed((0, 3), not_evaluable="Moved away"), "C": dosed((0, 3))}
    assert (fitted(cohort).enrolment, fitted(cohort | {"D": dosed((0, 3))}).slots) == ("wait", 0)
    assert fitted(cohort, design(wait_for_cohort=False)).slots == 3
    assert fitted(cohort | {"C": cohort["B"]}).slots == 3


def test_without_responses_the_first_sequence_stands():
    assert fitted({}).headline == "Cohort 1: 3, 10, 30 mg/kg"
    assert doses(fitted({}, design(max_dose=20))) == [3, 10, 20]
    result = fitted({subject: dosed((0, 3), dlt=False) for subject in "ABC"})
    assert (doses(result), result.cohort, result.provisional, result.runs) == (FIRST, 2, True, [])
    assert result.parameters["ic50"] == pytest.approx(100, rel=1e-3)
    stopped = fitted({}, standing_stop="Two DLTs.")
    assert (stopped.action, stopped.sequence) == ("stop", [])


def test_a_standing_sequence_keeps_to_the_bounds_and_to_a_cohort_that_opened_lower():
    low = dosed((0, 0.25), (14, 0.5), (28, 1))
    assert doses(fitted({"A": low})) == [0.25, 0.5, 1]
    closed = dict.fromkeys("ABC", low)
    assert doses(fitted(closed)) == [0.25, 0.5, 1]
    carried = {"cohort": 2, "doses": [10, 20, 20]}
    assert doses(fitted(closed | {"D": dosed((0, 10))}, carried=carried)) == [0.25, 0.5, 1]
    usual = dict.fromkeys("ABC", dosed((0, 3), (14, 10), (28, 30)))
    assert doses(fitted(usual | {"D": dosed((0, 1), (14, 3))}, carried=carried)) == [1, 3, 20]
    assert doses(fitted(usual | {"D": dosed((0, 2.95), (14, 9.9), (28, 19.8))})) == [3, 10, 20]


def test_raw_responses_without_their_baseline_give_no_dose():
    result = fitted({"A": dosed((0, 3), responses=[{"day": 3, "value": 140}])})
    assert (result.status, result.sequence) == ("failed", [])
    assert "enter the baseline" in result.reasons[0]


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"responses": [{"day": 3, "value": 0.5}]}, "doses"),
        ({"doses": [{"value": 3}]}, "doses.0.day"),
        ({"doses": [{"day": 0, "value": 3}], "responses": [{"day": 3, "value": 0}]}, "responses.0.value"),
        ({"doses": [{"day": 0, "value": 3}] * 2}, "doses"),
    ],
)
def test_a_bad_patient_names_its_field(values, field):
    with pytest.raises(InputError) as raised:
        kind_of(design()).read_patient(design(), values)
    assert [fault.field for fault in raised.value.faults] == [field]


@pytest.mark.parametrize("fields", [{"first_sequence": [3, 11, 30]}, {"fractions": [0.5]}, {"max_dose": 0.01}])
def test_a_bad_design_names_its_field(fields):
    with pytest.raises(InputError, match=f"^{next(iter(fields))}:"):
        design(**fields)


@sampling
def test_twelve_patients_recover_the_truth_with_no_recompiling():
    fitted(patients(FIRST))
    compiled = compile_model.cache_info().misses
    results = [fitted(patients(*[FIRST] * 3, *[SECOND] * 9, seed=seed)) for seed in range(3, 8)]
    assert compile_model.cache_info().misses == compiled
    assert {(result.action, *result.runs[-1].problems) for result in results} == {("complete",)}
    found = np.array([[(s.lower, s.exact_dose, s.upper) for s in result.sequence] for result in results])
    lower, exact, upper = (found / np.array([1.1649, 4.0525, 14.7675])[:, None]).T
    assert exact.mean(axis=1) == pytest.approx([1, 1, 1], abs=0.15)
    # Any one interval may miss by chance; benchmarks/inhibition.py measures how often.
    assert ((lower < 1) & (upper > 1)).mean() >= 0.8
    result = results[0]
    curve = result.peak_inhibition
    assert np.interp(np.log(result.sequence[1].exact_dose), np.log(curve.doses), curve.median) == pytest.approx(
        0.5, abs=0.001
    )


@sampling
def test_responses_that_say_nothing_leave_the_prior():
    """The sampler's coordinates must give back the model as it is stated."""
    blind = {str(i): dosed((0, 3), responses=[{"day": 1e-9, "value": 1 + 0.03 * (i - 2.5)}]) for i in range(6)}
    result = fitted(blind)
    found = {e.name: (e.lower, e.median, e.upper) for e in result.estimates}
    assert np.log(found["ic50"]) == pytest.approx(np.log(100) + 1.5 * np.array([-1.96, 0, 1.96]), abs=0.2)
    assert found["omega_kout"] == pytest.approx(0.5 * np.array([0.031, 0.674, 2.241]), abs=0.06)
    assert found["omega_ic50"] == pytest.approx(0.5 * np.array([0.031, 0.674, 2.241]), abs=0.06)
    assert warned(result, "barely moved kout, ic50, omega_kout and omega_ic50")


@sampling
def test_the_sequence_never_changes_within_a_cohort():
    first = patients(*[FIRST] * 3)
    opened = fitted(first)
    assert (opened, opened.cohort) == (fitted(first), 2)
    surprise = first | {"P04": patients(doses(opened), ic50=300)["P01"]}
    live = fitted(surprise, carried=opened.carried)
    assert live.sequence[1].exact_dose > 1.3 * opened.sequence[1].exact_dose
    assert doses(live) == doses(fitted(surprise)) == doses(opened)
    assert doses(fitted(first | {"P04": dosed((0, doses(opened)[0]))})) == doses(opened)
    mistake = fitted(first | {"P04": dosed((0, 30))}, carried=opened.carried)
    assert doses(mistake) == doses(opened)
    assert warned(mistake, "P04 differ")


@sampling
def test_raw_responses_with_a_baseline_give_the_same_doses():
    fractions = patients(*[FIRST] * 3)
    raw = {
        subject: InhibitionPatient(
            **p.model_dump()
            | {"baseline": 64, "responses": [{"day": r.day, "value": 64 * r.value} for r in p.responses]}
        )
        for subject, p in fractions.items()
    }
    assert fitted(raw, seed=1).sequence == fitted(fractions, seed=1).sequence


@sampling
def test_a_later_process_draws_the_same_from_the_kept_model():
    files = [str(EXAMPLES / name) for name in ("inhibition.json", "inhibition-patients.csv")]
    here = dosestep.recommend(*files)
    script = f"import dosestep; print(dosestep.recommend(*{files}).estimates[0].median)"
    threaded = os.environ | dict.fromkeys(THREAD_LIMITS, "2")  # This process has one, as a worker does.
    later = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, env=threaded)
    assert float(later.stdout) == pytest.approx(here.estimates[0].median, rel=1e-9)


@sampling
def test_other_draws_replay_as_agreeing_and_other_responses_do_not():
    stored, redrawn, other = (
        fitted(patients(*[FIRST] * 3, ic50=ic50), seed=seed).model_dump(mode="json")
        for ic50, seed in ((30, 1), (30, 2), (45, 2))
    )
    assert differing_figures(stored, redrawn) == []
    assert {"estimates.1.median", "sequence.1.exact_dose"} <= {d.field for d in differing_figures(stored, other)}


@sampling
def test_a_target_out_of_reach_and_data_far_from_the_prior():
    weak = fitted(patients(*[FIRST] * 3, ic50=400))
    assert (doses(weak), warned(weak, "ID75 is out of reach"), warned(weak, "same dose")) == ([10, 30, 30], True, True)
    priors = DESIGN["priors"] | {"ic50": {"median": 30_000, "log_sd": 0.2}, "omega_ic50": 3}
    lost = fitted(patients(FIRST), design(priors=priors))
    assert (lost.status, lost.sequence) == ("failed", [])
    assert "outside its prior" in lost.reasons[0]


@sampling
def test_a_simulated_trial_adapts_and_is_summarised():
    trial, truth = design(max_patients=6), InhibitionScenario(kout=0.6, ic50=30)
    simulator = simulator_of(trial)
    simulated = simulator.run_trial(trial, truth, 1, 1)
    assert simulated.sequences[0] == FIRST != simulated.sequences[1]
    summary = simulator.summarise(trial, truth, 1, [simulated])
    assert summary.bias[0] == pytest.approx(simulated.estimates["ic50"][0] / 30 - 1)
    assert summary.truth["ID50"] == pytest.approx(4.0525, rel=2e-4)
    assert len(summary.tables()[0]) == 9
    failed = simulated.model_copy(update={"estimates": {}})
    assert simulator.summarise(trial, truth, 1, [simulated, failed]).notes == [
        "Left out of every figure: 1 trial whose last fit failed or put a dose out of reach."
    ]


def test_ready_scenarios_span_the_posters_range():
    scenarios = simulator_of(design()).ready_scenarios(design())
    assert [scenario.peak_day(design()) for scenario in scenarios[::6]] == pytest.approx([2, 5, 10], rel=0.05)
    assert [scenario.responses_per_dose for scenario in scenarios] == [2, 1] * 9
