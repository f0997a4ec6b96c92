"""The area under one patient's concentration curve."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dosestep.arrays import Array
from dosestep.pk import kernels
from dosestep.pk.profile import LateBelowLimit, Profile, Route, Timed, prepare

Method = Literal["linear", "log-down", "compartmental"]

NOTABLE_EXTRAPOLATION = 0.2
POOR_R_SQUARED = 0.8
# A fitted curve that loses less than this share by the last sample says nothing of its tail.
LEAST_DECLINE = 0.1
LOG_REACH = 600.0


@dataclass
class Area:
    """A figure that cannot be had is None, and a note says why."""

    auc_last: float | None = None
    auc_inf: float | None = None
    lambda_z: float | None = None
    extrapolated: float | None = None
    notes: list[str] = field(default_factory=list)
    before_first_sample: float = 0.0  # The share of auc_last that was extrapolated back to a bolus.
    poor_slope: bool = False
    # The fitted curve: the span that it was fitted on, and either a falling line or an absorption rate too.
    span: tuple[float, float] | None = None
    log_intercept: float = 0.0
    ka: float | None = None

    def fitted(self, times: Array) -> Array:
        rate = self.lambda_z or 0.0
        if self.ka is None:
            return np.asarray(np.exp(self.log_intercept - rate * times))
        shape = [math.exp(kernels.log_oral_shape(time, self.ka, rate)) if time > 0 else 0.0 for time in times]
        return (self.auc_inf or 0.0) * np.array(shape)


def area_under(
    samples: Iterable[Timed],
    method: Method = "linear",
    route: Route = "extravascular",
    late_below_limit: LateBelowLimit = "drop",
) -> Area:
    profile = prepare(samples, route, late_below_limit)
    area = Area(notes=profile.notes)
    positive = (profile.concentrations > 0) & ((profile.times > 0) | (route == "bolus"))
    if not positive.any():
        area.notes.append("No AUC: no concentration after the dose is measurable.")
    elif (profile.times > 0).sum() + (route == "bolus" and profile.times[0] == 0) < 2:
        area.notes.append("No AUC: one sample after the dose is not a curve.")
    elif method == "compartmental":
        _one_compartment(area, profile.times[positive], np.log(profile.concentrations[positive]), route)
    else:
        _non_compartmental(area, profile, method == "log-down", route)
    if area.auc_inf and area.auc_last:
        area.extrapolated = 1 - area.auc_last / area.auc_inf
        if area.extrapolated > NOTABLE_EXTRAPOLATION:
            area.notes.append(f"{area.extrapolated:.0%} of the AUC to infinity is extrapolated.")
    return area


def _at_time_zero(area: Area, times: Array, values: Array, route: Route) -> float:
    if route == "extravascular":
        area.notes.append("No sample at time 0: the profile starts from 0.")
        return 0.0
    if values[0] > values[1] > 0:
        log_start = math.log(values[0]) + math.log(values[0] / values[1]) * times[0] / (times[1] - times[0])
        start = math.exp(min(log_start, LOG_REACH))
        area.notes.append(f"No sample at time 0: {start:.4g} is extrapolated back from the first two.")
        return start
    area.notes.append("No sample at time 0, and the first two do not fall: the first stands for it.")
    return float(values[0])


def _non_compartmental(area: Area, profile: Profile, log_down: bool, route: Route) -> None:
    times, values = profile.times, profile.concentrations
    positive = values.nonzero()[0]
    # After a bolus the peak is already on the way down.
    falling = positive[positive >= values.argmax() + (route == "extravascular")]
    terminal_times, terminal_logs = times[falling], np.log(values[falling])
    end = positive[-1] + 1
    if times[0] > 0:
        times, values, end = (
            np.append(0.0, times),
            np.append(_at_time_zero(area, times, values, route), values),
            end + 1,
        )
    area.auc_last = kernels.trapezoids(times[:end], values[:end], log_down) or None
    if area.auc_last and route == "bolus" and profile.times[0] > 0:
        area.before_first_sample = kernels.trapezoids(times[:2], values[:2], log_down) / area.auc_last
    size, rate, intercept, adjusted = kernels.terminal_line(terminal_times, terminal_logs)
    if area.auc_last is None:
        area.notes.append("No AUC: only the sample at time 0 is measurable.")
    elif len(falling) < 3:
        area.notes.append("No AUC to infinity: fewer than three measurable points follow the peak.")
    elif not size:
        area.notes.append("No AUC to infinity: the last points do not fall.")
    else:
        area.lambda_z, area.auc_inf = rate, area.auc_last + float(values[end - 1]) / rate
        area.span, area.log_intercept = (float(terminal_times[-size]), float(terminal_times[-1])), intercept
        if adjusted < POOR_R_SQUARED:
            area.notes.append(f"The terminal slope fits poorly (adjusted R-squared {adjusted:.2f}).")
            area.poor_slope = True


def _one_compartment(area: Area, times: Array, logs: Array, route: Route) -> None:
    """The AUC is dose / CL. It is fitted directly, so the dose need not be known."""
    needed = 3 if route == "bolus" else 4
    if len(times) < needed:
        area.notes.append(f"No AUC: the one-compartment fit needs {needed} measurable samples after the dose.")
        return
    ka = None
    if route == "bolus":
        rate, area.log_intercept, _ = kernels.log_line(times, logs)
        auc = math.exp(min(area.log_intercept, LOG_REACH)) / rate if rate > 0 else math.inf
    else:
        auc, ka, rate = kernels.fit_oral(times, logs)
    last = float(times[-1])
    still_rising = ka is not None and kernels.log_oral_shape(last * 1.001, ka, rate) > kernels.log_oral_shape(
        last, ka, rate
    )
    if rate * last < LEAST_DECLINE or still_rising:
        area.notes.append("No AUC: the fitted curve barely falls by the last sample, so its tail is unknown.")
        return
    area.auc_inf, area.lambda_z, area.ka, area.span = auc, rate, ka, (0.0, last)
    left = math.exp(-rate * last)
    if ka is not None:
        left += math.exp(kernels.log_oral_shape(last, ka, rate)) / ka
    area.auc_last = auc * (1 - left)
