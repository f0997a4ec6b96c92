from collections import namedtuple

import numpy as np
import pytest
from scipy import integrate, optimize

from dosestep.errors import InputError
from dosestep.pk.auc import area_under
from dosestep.pk.profile import BLQ, Dosing, is_below_limit

Sample = namedtuple("Sample", "time concentration")
TIMES = np.array([0.5, 1, 1.5, 2, 2.5, 4, 9, 14, 19, 24])


def area(times, values, method="linear", route="extravascular", late="drop"):
    return area_under(map(Sample, times, values), method, Dosing(route), late)


def noted(result, text):
    return any(text in note for note in result.notes)


def oral(times, ka, clearance, volume, dose=60):
    ke = clearance / volume
    return dose / volume * ka / (ka - ke) * (np.exp(-ke * times) - np.exp(-ka * times))


@pytest.mark.parametrize(
    ("times", "values", "options", "expected", "note"),
    [
        ([0, 1, 2, 4, 8], [0, 4, 3, 2, 1], ["linear"], 16.5, "extrapolated"),
        ([0, 1, 2, 4, 8], [0, 4, 3, 2, 1], ["log-down"], 16.1794, "extrapolated"),
        ([8, 1, 4, 2], [1, 4, 2, 3], [], 16.5, "starts from 0"),
        ([0, 1, 2, 4, 8], [0, 4, BLQ, 2, 1], [], 17.0, "dropped: time 2"),
        ([0, 1, 2, 4, 8], [0, 4, BLQ, 2, 1], ["linear", "extravascular", "zero"], 12.0, "taken as 0: time 2"),
        ([0, 1, 2, 4, 8], [BLQ, BLQ, 3, 2, BLQ], [], 6.5, "taken as 0: times 0, 1"),
        ([-0.5, 1, 2, 4, 8], [1, 4, 3, 2, 1], [], 17.0, "stands for time 0"),
        ([0, 1, 2, 4, 8], [0, 4, 3, 2, 0], [], 10.5, "fewer than three"),
        ([0, 1, 2, 3], [0, 4, 2, 1], ["linear", "bolus"], 10.5, "8 is extrapolated back"),
        ([1, 2, 3], [2, 4, 1], ["linear", "bolus"], 7.5, "the first stands for it"),
    ],
)
def test_auc_to_the_last_measurable_sample(times, values, options, expected, note):
    result = area(times, values, *options)
    assert result.auc_last == pytest.approx(expected, abs=5e-5)
    assert noted(result, note)


@pytest.mark.parametrize(
    ("times", "values", "reason"),
    [([1], [4], "one sample"), ([0, 1, 2], [0, 0, 0], "measurable"), ([1, 2], [BLQ, BLQ], "measurable"), ([], [], "")],
)
@pytest.mark.parametrize("method", ["linear", "compartmental"])
@pytest.mark.parametrize("route", ["extravascular", "bolus"])
def test_no_auc_has_a_reason(times, values, reason, method, route):
    result = area(times, values, method, route)
    assert (result.auc_last, result.auc_inf, result.lambda_z) == (None, None, None)
    assert result.notes[-1].startswith("No AUC")
    assert reason in result.notes[-1]


def test_two_values_at_one_time():
    with pytest.raises(InputError, match="two values at time 2"):
        area([1, 2, 2], [4, 3, 2])


@pytest.mark.parametrize("method", ["log-down", "compartmental"])
def test_an_exponential_decline_is_exact(method):
    result = area(TIMES, 5 * np.exp(-0.2 * TIMES), method, "bolus")
    assert (result.auc_inf, result.lambda_z, result.extrapolated) == pytest.approx((25, 0.2, np.exp(-4.8)))
    assert result.fitted(TIMES) == pytest.approx(5 * np.exp(-0.2 * TIMES))


def test_the_terminal_slope_leaves_out_the_distribution_phase():
    result = area(TIMES, 50 * np.exp(-2 * TIMES) + 5 * np.exp(-0.1 * TIMES), "linear", "bolus")
    assert result.span == (4, 24)
    assert result.lambda_z == pytest.approx(0.1, rel=0.003)


def test_a_tail_that_does_not_fall():
    assert noted(area([1, 2, 4, 8], [9, 2, 3, 4]), "do not fall")
    assert area([1, 2, 4, 8], [1, 2, 3, 4], "compartmental").auc_inf is None


@pytest.mark.parametrize("ka", [2, 0.1000001, 0.04, 30])
def test_the_oral_fit_recovers_dose_over_clearance(ka):
    result = area(TIMES, oral(TIMES, ka, 10, 100), "compartmental")
    assert result.auc_inf == pytest.approx(6, rel=1e-3)
    assert result.auc_last == pytest.approx(integrate.quad(oral, 0, 24, (ka, 10, 100))[0], rel=1e-3)


def test_the_oral_fit_matches_scipy_on_noisy_samples():
    random = np.random.default_rng(1)
    for _ in range(30):
        truth = np.array([2, 10, 100]) * np.exp(random.normal(0, 0.4, 3))
        values = oral(TIMES, *truth) * np.exp(random.normal(0, 0.2, len(TIMES)))
        best = optimize.least_squares(
            lambda p, c=values: np.log(oral(TIMES, *np.exp(p)) / c), np.log(truth), ftol=1e-12
        )
        assert area(TIMES, values, "compartmental").auc_inf == pytest.approx(60 / np.exp(best.x[1]), rel=1e-3)


def test_spellings_of_below_the_limit():
    spellings = [
        "BLQ",
        "bql",
        "<LLOQ",
        "<BLQ",
        "<0.05",
        "< 0,05 ng/mL",
        "BQL<(0.249)",
        "Below the limit of quantitation",
    ]
    assert all(map(is_below_limit, spellings))
    assert not any(map(is_below_limit, ["", "0.05", ">ULOQ", ">100", "NA", "not done", "<", "below 5 not done"]))
