"""Windows, infusions and repeated doses, against closed forms and sums of single doses."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import linregress, t

from dosestep.pk.auc import area_under
from dosestep.pk.by_dose import geometric, proportionality
from dosestep.pk.profile import BLQ, Dosing
from tests.pk.test_auc import Sample, noted

KE, KA, AUC = 0.08, 1.3, 6.0
TIMES = [0.5, 1, 2, 3, 4, 6, 8, 12, 24]


def single(time, dosing):
    if dosing.route == "extravascular":
        return AUC * KA * KE / (KA - KE) * (np.exp(-KE * time) - np.exp(-KA * time))
    if dosing.route == "bolus":
        return AUC * KE * np.exp(-KE * time)
    running = min(time, dosing.infusion)
    return AUC / dosing.infusion * (1 - np.exp(-KE * running)) * np.exp(-KE * (time - running))


def true(time, dosing):
    doses = (dosing.number or 60) if dosing.interval else 1
    return sum(single(time + earlier * (dosing.interval or 0), dosing) for earlier in range(doses))


def area(times, method, dosing):
    return area_under([Sample(time, true(time, dosing)) for time in times], method, dosing)


@pytest.mark.parametrize("route", [("extravascular", 0), ("bolus", 0), ("infusion", 3)])
@pytest.mark.parametrize("repeated", [(None, None), (24, None), (24, 2), (24, 5)])
def test_the_fit_gives_dose_over_clearance_and_any_window(route, repeated):
    dosing = Dosing(*route, *repeated)
    found = area(TIMES, "compartmental", dosing)
    assert (found.auc_inf, found.lambda_z) == pytest.approx((AUC, KE), rel=1e-5)
    for end in (2, 10, 24):
        assert found.until(end) == pytest.approx(quad(true, 0, end, (dosing,), points=[min(3, end)])[0], rel=1e-5)
    if repeated == (24, None):
        assert found.until(24) == pytest.approx(AUC, rel=1e-5)


@pytest.mark.parametrize("end", [5, 12, 24, 30])
def test_a_window_is_interpolated_or_extrapolated_exactly_on_an_exponential(end):
    assert area(TIMES, "log-down", Dosing("bolus")).until(end) == pytest.approx(AUC * (1 - np.exp(-KE * end)))


def test_a_linear_window_ends_between_two_samples():
    assert area_under(map(Sample, [0, 1, 2, 4, 8], [0, 4, 3, 2, 1])).until(6) == 14


def test_a_short_profile_gives_no_window_rather_than_a_small_one():
    short = area([0, 0.5, 1, 2, 3, 4, 5, 6], "linear", Dosing())
    assert short.until(24) is None
    assert noted(short, "the samples end at 6, so")
    assert short.until(24, 0.8) > 2 * short.auc_last
    assert area([0, 1, 2, 4], "linear", Dosing()).until(24) is None
    assert area_under(map(Sample, [0, 1, 2, 4], [0, 4, 2, BLQ])).until(24) == 7


def test_an_infusion_starts_from_nothing_and_its_slope_begins_after_it():
    found = area([1, 2, 3, 5, 8, 12], "log-down", Dosing("infusion", 3))
    assert (found.lambda_z, found.span, found.tmax) == (pytest.approx(KE), (5, 12), 3)
    assert found.auc_inf == pytest.approx(AUC, rel=0.002)


def test_at_steady_state_the_trough_stands_for_time_0_and_there_is_no_area_to_infinity():
    found = area([*np.arange(0.1, 24, 0.1), 24], "log-down", Dosing(interval=24))
    assert (found.until(24), found.auc_inf) == (pytest.approx(AUC, rel=1e-3), None)


def test_samples_that_begin_long_after_the_dose_give_no_area():
    assert area_under(map(Sample, [336, 337, 340, 360], [1, 4, 3, 1])).auc_last is None


def test_the_summary_by_dose():
    assert dict(geometric([1, 4, None])) == pytest.approx(
        {"n": 2, "mean": 2, "cv": np.sqrt(np.exp(np.log(4) ** 2 / 2) - 1)}
    )
    doses, values = [10, 10, 20, 40, 40], [1.1, 0.8, 2.6, 7.1, 5.2]
    line, found = linregress(np.log(doses), np.log(values)), proportionality(doses, values)
    assert (found.slope, found.upper) == pytest.approx((line.slope, line.slope + t.ppf(0.95, 3) * line.stderr))
    assert proportionality([10, 10, 10], [1, 2, 3]) is None
