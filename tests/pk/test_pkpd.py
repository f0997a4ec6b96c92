import numpy as np
import pytest
from scipy.integrate import solve_ivp

from dosestep.pk.optimal_times import optimal_times, practical_schedule
from dosestep.pk.pkpd import PkPd, Rates
from dosestep.pk.pkpd_fit import fit_rates
from dosestep.pk.reaction import Kinetics

RATES = Rates(0.8, 0.3, 1.0, 0.8)
TIMES = np.array([0.2, 0.9, 1.0, 1.7, 3.0, 6.0, 12.0])
KINETICS = [(1, 2, 1, 1), (1, 1, 1, 1), (2, 1, 3, 0.25), (0.5, 1.5, 1, 2), (1, 0.5, 1, 1), (1.3, 3, 0.5, 20)]


def model(kinetics=KINETICS[0], last_hour=12.0):
    return PkPd(Kinetics(*map(float, kinetics)), 0.1, 0.05, last_hour)


@pytest.mark.parametrize(("ka", "ke"), [(0.8, 0.3), (40, 0.05), (0.1, 5)])
def test_the_first_order_closed_form(ka, ke):
    def infusing(t):
        return 3 / ke * (1 - (ka * np.exp(-ke * t) - ke * np.exp(-ka * t)) / (ka - ke))

    expected = infusing(TIMES) - infusing(np.maximum(TIMES - 1, 0))
    assert model((1, 1, 1, 1)).course(Rates(ka, ke, 1, 1), 3, TIMES).values[:, 0] == pytest.approx(expected, rel=1e-4)


def test_zero_order_absorption_and_elimination():
    # 3 units are absorbed at 0.8 an hour until hour 3.75, and leave at 0.3 an hour until hour 10.
    expected = np.maximum(np.minimum(0.8 * TIMES, 3) - 0.3 * TIMES, 0)
    assert model((0, 0, 1, 1)).course(RATES, 3, TIMES).values[:, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kinetics", KINETICS)
def test_against_scipy_and_finite_differences(kinetics):
    first, second, constant, hours = kinetics

    def change(t, y):
        absorbed = 0.8 * max(y[0], 0) ** first
        return [3 * constant * (t <= hours) - absorbed, absorbed - 0.3 * max(y[1], 0) ** second]

    expected = solve_ivp(change, (0, 12), [0, 0], t_eval=TIMES, rtol=1e-9, atol=1e-11).y[1]
    course = model(kinetics).course(RATES, 3, TIMES)
    assert course.values[:, 0] == pytest.approx(expected, abs=1e-4)
    for i, nudge in enumerate(1e-5 * np.eye(4)):
        up, down = (model(kinetics).course(Rates(*RATES * np.exp(n)), 3, TIMES).values for n in (nudge, -nudge))
        assert course.slopes[..., i] == pytest.approx((up - down) / 2e-5, abs=1e-5)


@pytest.mark.parametrize("kinetics", [*KINETICS, (0, 1, 1, 1), (1, 0, 1, 1)])
@pytest.mark.parametrize("dose", [1, 3, 40])
def test_the_variance_function_peaks_at_four(kinetics, dose):
    pkpd = model(kinetics)
    optimum = optimal_times(pkpd, RATES, dose)
    at_optimum = pkpd.course(RATES, dose, optimum.hours).slopes / pkpd.sds[:, None]
    anywhere = pkpd.course(RATES, dose, np.linspace(0, 12, 5000)).slopes / pkpd.sds[:, None]
    information = np.einsum("t,tki,tkj->ij", optimum.weights, at_optimum, at_optimum)
    assert np.einsum("tki,ij,tkj->t", anywhere, np.linalg.inv(information), anywhere).max() == pytest.approx(
        4, rel=1e-3
    )
    assert optimum.weights.sum() == pytest.approx(1)
    assert optimum.log_determinant == pytest.approx(np.linalg.slogdet(information)[1])


@pytest.mark.parametrize("dose", [1, 4])
def test_a_time_between_two_steps_of_the_grid_is_given_once(dose):
    optima = [optimal_times(model(), RATES._replace(ka=ka), dose) for ka in np.linspace(0.8, 1.1, 20)]
    assert min(np.diff(optimum.hours).min() for optimum in optima) > 0.1


def test_rounding_to_whole_samples_loses_less_with_more_of_them():
    optimum = optimal_times(model(), RATES, 3)
    schedules = [practical_schedule(model(), RATES, 3, optimum, samples) for samples in (2, 40)]
    assert [sum(schedule.samples) for schedule in schedules] == [2, 40]
    assert 0 < schedules[0].efficiency < 0.99 < schedules[1].efficiency <= 1


def test_no_design_when_the_parameters_cannot_be_told_apart():
    assert optimal_times(model(), RATES._replace(ec50=1e9), 3) is None


def measured(truth, seed, repeats=4, doses=(1, 3, 5)):
    random, hours = np.random.default_rng(seed), np.tile(TIMES, repeats)
    noisy = (model().course(truth, d, hours).values + model().sds * random.normal(size=(len(hours), 2)) for d in doses)
    return {dose: np.column_stack([hours, values]) for dose, values in zip(doses, noisy, strict=True)}


def test_known_parameters_are_recovered_and_their_intervals_cover():
    truth = Rates(1.6, 0.15, 1.3, 0.5)
    fits = [fit_rates(model(), RATES, measured(truth, seed)) for seed in range(60)]
    misses = np.log([fit.rates for fit in fits]) - np.log(truth)
    assert np.abs(misses.mean(axis=0)).max() < 0.02
    assert 0.91 < np.mean(np.abs(misses) < 1.96 * np.array([list(fit.log_errors.values()) for fit in fits])) < 0.99


def test_what_is_not_identified_keeps_the_designs_value():
    data = measured(Rates(1.6, 0.15, 1.3, 0.5), 1)
    assert fit_rates(model(), RATES, {3: data[3][data[3][:, 0] == 3]}) == (RATES, {}, 1, False)
    for rows in data.values():
        rows[:, 2] = np.nan
    fit = fit_rates(model(), RATES, data)
    assert (list(fit.log_errors), fit.rates[2:]) == (["ka", "ke"], RATES[2:])
    assert fit.rates[:2] == pytest.approx((1.6, 0.15), rel=0.1)
