import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest

from dosestep.errors import InputError
from dosestep.kinds.registry import read_scenario, simulator_of
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from dosestep.kinds.toxicity.simulation.patients import oral_curve, virtual_patients
from dosestep.simulation.contract import generator
from dosestep.simulation.overview import overview
from dosestep.simulation.report import simulation_report
from dosestep.simulation.run import Run
from dosestep.simulation.runner import simulate
from tests.support.toxicity import DOSES, MODELS, TABLES, design, patients, recommend


def scenario(**fields):
    return read_scenario(design(), {"toxic_auc": 10.96, **fields})


def run(trial, truth, trials, seed=1, workers=1, **options):
    with ThreadPoolExecutor(workers) as executor:
        return simulate(simulator_of(trial), trial, truth, trials, seed, executor, in_flight=workers, **options)


def test_the_papers_true_curve_and_concentrations():
    assert scenario().true_toxicity(DOSES) == pytest.approx([0.001, 0.05, 0.1, 0.2, 0.35, 0.45], abs=2e-4)
    times = np.array([0.5, 4, 24])
    assert oral_curve(times, 60, 2, 10, 100) == pytest.approx(
        0.6 * 2 / 1.9 * (np.exp(-0.1 * times) - np.exp(-2 * times))
    )
    assert oral_curve(times, 60, 0.1, 10, 100) == pytest.approx(0.06 * times * np.exp(-0.1 * times))


def test_virtual_patients_follow_the_true_curve_and_are_shared_by_designs_of_any_size():
    truth = scenario(omega_alpha=0.8)
    many, few = (virtual_patients(truth, 1, 1, size) for size in (40_000, 5))
    assert many.dlts(DOSES).mean(axis=0) == pytest.approx(truth.true_toxicity(DOSES), abs=0.008)
    assert (many.per_unit_dose[:5] == few.per_unit_dose).all()


def test_single_patients_until_the_first_dlt():
    trial = design("crm", max_patients=30, cohort_size=3, start_up_cohort_size=1)
    for simulated in run(trial, scenario(toxic_auc=5), 5).trials:
        first = simulated.dlts.index(1) + 1
        assert simulated.levels[:first] == [min(level, 6) for level in range(1, first + 1)]
        assert len(set(simulated.levels[first : first + 3])) == 1


def test_own_patients():
    truth = scenario(patients=[{"clearance": 4, "volume": 80}, {"clearance": 20, "volume": 90, "ka": 1}])
    assert truth.true_toxicity(DOSES).tolist() == [0, 0, 0.5, 0.5, 0.5, 0.5]
    assert set(virtual_patients(truth, 1, 1, 30).ka) == {1, 2}


@pytest.mark.parametrize("method", ["trapezoid", "compartmental"])
def test_concentrations_at_or_below_zero_break_nothing(method):
    truth = scenario(proportional_error=1, auc_method=method)
    assert (virtual_patients(truth, 1, 1, 12).per_unit_dose <= 0).any()
    summary = run(design(max_patients=12), truth, 10).summary
    assert summary.stopped + sum(summary.selected) == pytest.approx(1)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("cohort", "toxic_auc", "fields"), [(1, 10.96, {}), (3, 5, {}), (2, 1.2, {}), (1, 10.96, {"estimate": "mean"})]
)
def test_a_live_trial_takes_the_same_dose_at_every_step(model, cohort, toxic_auc, fields):
    """The live path gets the raw samples and computes its own AUCs."""
    trial = design(model, max_patients=14, cohort_size=cohort, auc_method="compartmental", **fields)
    truth = scenario(toxic_auc=toxic_auc)
    for number, simulated in enumerate(run(trial, truth, 2).trials, 1):
        virtual, treated = virtual_patients(truth, 1, number, 14), {}
        for i, (level, dlt) in enumerate(zip(simulated.levels, simulated.dlts, strict=True)):
            if i % cohort == 0:
                assert recommend(trial, treated).dose_level == level
            samples = [sample._asdict() for sample in virtual.samples(i, DOSES[level - 1])]
            treated[str(i)] = ToxicityPatient(dose_level=level, dlt=dlt, samples=samples)
        last = recommend(trial, treated)
        assert (last.action, last.dose_level) == ("complete" if simulated.selected else "stop", simulated.selected)
        assert [row.p_tox for row in last.doses] == pytest.approx(simulated.p_tox, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "fields"),
    [*((model, {}) for model in TABLES), ("crm", {"hold_after_dlt": True}), ("boin", {"hold_after_dlt": True})],
)
def test_steps_that_trials_share_are_those_of_a_live_trial(model, fields):
    trial = design(model, max_patients=12, cohort_size=3, **fields)
    for simulated in run(trial, scenario(toxic_auc=5), 30).trials:
        treated = patients((level, None, dlt) for level, dlt in zip(simulated.levels, simulated.dlts, strict=True))
        for size, level in [*list(enumerate(simulated.levels))[::3], (len(treated), simulated.selected)]:
            assert decide_at_a_glance(trial, trial.data_of(list(treated.values())[:size])).level == level


@pytest.mark.parametrize("fields", [{}, {"hold_after_dlt": True}, {"max_step_levels": 1, "no_skipping": False}])
def test_guards_that_trials_share_are_those_of_a_live_trial(fields):
    trial, truth = design(max_patients=12, cohort_size=2, **fields), scenario(toxic_auc=5)
    for number, simulated in enumerate(run(trial, truth, 30).trials, 1):
        virtual = virtual_patients(truth, 1, number, 12)
        aucs = [virtual.auc(trial, i, DOSES[level - 1]) for i, level in enumerate(simulated.levels)]
        treated = list(patients(zip(simulated.levels, aucs, simulated.dlts, strict=True)).values())
        for size, level in [*list(enumerate(simulated.levels))[::2], (len(treated), simulated.selected)]:
            assert decide_at_a_glance(trial, trial.data_of(treated[:size])).level == level


@pytest.mark.parametrize("calendar", [None, {"patients_per_month": 3}])
@pytest.mark.parametrize("model", ["pktox", "crm", "boin"])
def test_trials_in_step_end_as_they_do_alone(model, calendar):
    trial, truth = design(model, max_patients=9, dlt_window_days=28), scenario(toxic_auc=2.5, calendar=calendar)
    together = simulator_of(trial).run_batch(trial, truth, 1, range(1, 13))
    assert len({len(each.levels) for each in together}) > 1
    assert together == [simulator_of(trial).run_trial(trial, truth, 1, number) for number in range(1, 13)]


@pytest.mark.parametrize("key", [(0, 1, 0), (1, 100_000, 5), (2**31 - 1, 7, 1)])
def test_a_seed_gives_the_numbers_that_stored_simulations_had(key):
    assert generator(*key).random() == np.random.default_rng(list(key)).random()


def test_a_short_job_of_a_table_starts_no_worker_and_loads_no_numba():
    given = design("boin", max_patients=12).model_dump(mode="json"), {"toxic_auc": 10.96}
    script = (
        "import sys, dosestep; from dosestep import executors; executors.LocalWorkers = None\n"
        f"print(dosestep.simulate(*{given}, 50).selected, 'numba' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    expected = run(design("boin", max_patients=12), scenario(toxic_auc=10.96), 50).summary
    assert done.stdout.strip() == f"{expected.selected} False"


@pytest.mark.parametrize("spreads", [(0.7, 0), (0.3, 1), (0, 0)])
def test_a_scenario_by_probabilities(spreads):
    p_tox = [0, 0.05, 0.2, 0.2, 0.6, 1]
    truth = scenario(toxic_auc=None, p_tox=p_tox, omega_iiv=spreads[0], omega_alpha=spreads[1])
    virtual = virtual_patients(truth, 1, 1, 40_000)
    assert virtual.dlts(DOSES).mean(axis=0) == pytest.approx(p_tox, abs=0.008)
    if spreads == (0.7, 0):
        toxic = virtual.dlts(DOSES)[:, 2]
        assert virtual.clearance[toxic].max() < virtual.clearance[~toxic].min()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"toxic_auc": None}, "or else p_tox"),
        ({"p_tox": [0.1] * 6}, "not both"),
        ({"toxic_auc": None, "p_tox": [0.1, 0.2]}, "each of the 6 doses, not 2"),
        ({"toxic_auc": None, "p_tox": [0.1, 0.2, 0.03, 0.4, 0.5, 0.6]}, "0.03 follows 0.2"),
    ],
)
def test_a_scenario_needs_one_whole_truth(fields, cause):
    with pytest.raises(InputError, match=cause):
        run(design(max_patients=6), scenario(**fields), 1)


def test_exposure_out_of_proportion_and_aucs_that_go_missing():
    truth = scenario(dose_power=1.5, half_absorbed_at=30, missing_aucs=0.3, auc_method="true", toxic_auc=20)
    virtual = virtual_patients(truth, 1, 1, 20_000)
    aucs = np.array([virtual.auc(design(), patient, 60) for patient in range(20_000)], dtype=float)
    assert (np.isnan(aucs).mean(), np.nanmedian(aucs) / (60**1.5 / 3 / 10)) == pytest.approx((0.3, 1), abs=0.02)
    assert virtual.dlts(DOSES).mean(axis=0) == pytest.approx(truth.true_toxicity(DOSES), abs=0.01)


@pytest.mark.parametrize(
    ("model", "fields"), [("3+3", {}), ("keyboard", {}), ("boin", {"partial_follow_up": "linear"})]
)
def test_tables_in_calendar_time(model, fields):
    trial = design(model, max_patients=15, cohort_size=3, dlt_window_days=28, **fields)
    summary, trials = run(trial, scenario(calendar={"patients_per_month": 6, "drop_out": 0.1}), 20)
    assert summary.stopped + sum(summary.selected) == pytest.approx(1)
    assert all(max(np.diff(simulated.levels), default=0) <= 1 for simulated in trials if model == "3+3")
    assert summary.turned_away > 0


def test_the_report_sets_the_usual_designs_in_one_plain_table():
    trial = design("pktox", max_patients=9, cohort_size=3, dose_unit="mg")
    simulator, truth = simulator_of(trial), scenario(toxic_auc=None, p_tox=[0.02, 0.05, 0.2, 0.3, 0.4, 0.5])
    designs = {"Ours": trial} | simulator.usual_designs(trial)
    runs = [Run(simulator, name, "<Low>", other, truth, *run(other, truth, 10)) for name, other in designs.items()]
    heading, rows = overview([runs])
    assert [row.cells[0] for row in rows if row.cells[0]] == ["<Low>", "Ours", "3+3", "BOIN", "CRM"]
    assert rows[0].cells[2:8] == ["2", "5", "20*", "30", "40", "50"]
    assert {len(row.cells) for row in rows} == {len(heading)}
    assert rows[5].cells[heading.index("Size")] == f"{runs[2].summary.patients:.1f}"
    page = simulation_report("Trial", runs, 10, 1, {}, "someone", datetime.now(UTC)).decode()
    assert "Patients are treated in cohorts of 3, starting at level 1 (12.59972 mg)." in page
    assert "at most 15.7%, and de-escalate if it exceeds 23.8%" in page
    assert "<Low>" not in page.partition("<footer>")[0]


def test_a_seed_gives_the_same_result_for_any_number_of_workers():
    trial = design("dtox", max_patients=8)
    one, three, other = (run(trial, scenario(), 50, seed, workers) for seed, workers in [(1, 1), (1, 3), (2, 1)])
    assert one == three
    assert one.trials != other.trials


def test_the_summary_against_its_own_trials():
    summary, trials = run(design("dtox", max_patients=9, cohort_size=3), scenario(toxic_auc=2.5), 60)
    levels = [level for trial in trials for level in trial.levels]
    assert summary.true_mtd == 1
    assert 0 < summary.stopped == np.mean([trial.selected is None for trial in trials])
    assert summary.errors["stopped"] == pytest.approx(np.sqrt(summary.stopped * (1 - summary.stopped) / 59))
    assert summary.allocated[1] == levels.count(2) / len(levels)
    assert summary.patients_above_mtd == pytest.approx((len(levels) - levels.count(1)) / 60)
    misses = [trial.p_tox[0] - summary.true_toxicity[0] for trial in trials if trial.selected]
    assert (summary.bias[0], summary.rmse[0]) == pytest.approx((np.mean(misses), np.sqrt(np.mean(np.square(misses)))))


def test_every_trial_may_stop():
    summary = run(design(max_patients=9), scenario(toxic_auc=0.01), 3).summary
    assert (summary.stopped, summary.rmse) == (1, None)
    assert summary.tables()[0][1][3].startswith("0.0%")


def test_progress_can_cancel():
    def cancel(done):
        if done:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        run(design("dtox", max_patients=6), scenario(), 100_000, on_progress=cancel)


@pytest.mark.parametrize(
    ("size", "fields", "trials", "field"),
    [
        (None, {}, 10, "max_patients"),
        (2000, {}, 10, "max_patients"),
        (10, {}, 10**7, "trials"),
        (10, {"clearance": -1}, 10, "clearance"),
        (10, {"omega": 0.7}, 10, "omega"),
        (10, {"times": [1, 2, 2, 3]}, 10, "times"),
    ],
)
def test_a_bad_request_names_its_field(size, fields, trials, field):
    with pytest.raises(InputError) as raised:
        run(design(max_patients=size), scenario(**fields), trials)
    assert [fault.field for fault in raised.value.faults] == [field]
