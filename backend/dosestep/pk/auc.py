"""The area under one patient's concentration curve, and its peak."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dosestep.arrays import Array
from dosestep.pk import kernels, one_compartment
from dosestep.pk.one_compartment import LOG_REACH, Curve
from dosestep.pk.profile import SINGLE_ORAL, Dosing, LateBelowLimit, Profile, Timed, prepare

Method = Literal["linear", "log-down", "compartmental"]

NOTABLE_EXTRAPOLATION = 0.2
MOST_EXTRAPOLATED = 0.5
POOR_R_SQUARED = 0.8
# A fitted curve that loses less than this share by the last sample says nothing of its tail.
LEAST_DECLINE = 0.1
# Of a peak, what is too little to be left over from an earlier dose; of an area, what needs no slope.
TRACE = 0.05


@dataclass
class Area:
    """A figure that cannot be had is None, and a note says why."""

    profile: Profile
    dosing: Dosing
    method: Method
    notes: list[str] = field(default_factory=list)
    auc_last: float | None = None
    auc_inf: float | None = None
    lambda_z: float | None = None
    extrapolated: float | None = None
    cmax: float | None = None
    tmax: float | None = None
    last_time: float = 0.0  # Of a measurable sample.
    before_first_sample: float = 0.0  # The share of auc_last that was extrapolated back to a bolus.
    poor_slope: bool = False
    # The fitted curve, or else the terminal line, with the span that it was fitted on.
    curve: Curve | None = None
    span: tuple[float, float] | None = None
    log_intercept: float = 0.0

    def fitted(self, times: Array) -> Array:
        return self.curve.at(times) if self.curve else np.exp(self.log_intercept - (self.lambda_z or 0.0) * times)

    @property
    def carried_over(self) -> float:
        """The concentration before the dose, as a share of the peak."""
        times, values = self.profile.times, self.profile.concentrations
        return float(values[0] / self.cmax) if self.cmax and self.dosing.route != "bolus" and times[0] == 0 else 0.0

    def until(self, end: float, most_extrapolated: float = MOST_EXTRAPOLATED) -> float | None:
        """The area from the dose to `end`. A profile that is too short for it gives none, never a smaller one."""
        if self.auc_last is None:
            return None
        area = self.curve.area(end) if self.curve else self._by_trapezoids(end)
        lead = f"No AUC to time {end:g}: the samples end at {self.last_time:g}"
        if area is None:
            self.notes.append(f"{lead}, and give no terminal slope.")
            return None
        if end > self.last_time and self.profile.gone_by is None and (share := 1 - self.auc_last / area) > 0.005:
            if share > most_extrapolated:
                self.notes.append(
                    f"{lead}, so {share:.0%} would be extrapolated; the limit is {most_extrapolated:.0%}."
                )
                return None
            self.notes.append(f"{share:.0%} of the AUC to time {end:g} is extrapolated.")
        return area or None

    def _by_trapezoids(self, end: float) -> float | None:
        times, values, log_down = self.profile.times, self.profile.concentrations, self.method == "log-down"
        if end <= times[-1]:
            after = int(np.searchsorted(times, end))
            share = (end - times[after - 1]) / (times[after] - times[after - 1])
            one, other = values[after - 1 : after + 1]
            value = one * (other / one) ** share if log_down and 0 < other < one else one + share * (other - one)
            return kernels.trapezoids(np.append(times[:after], end), np.append(values[:after], value), log_down)
        known, last, gap = kernels.trapezoids(times, values, log_down), float(values[-1]), end - times[-1]
        if self.lambda_z:
            return known - last * math.expm1(-self.lambda_z * gap) / self.lambda_z
        if last and self.profile.gone_by is not None:
            whole = self.profile.gone_by - times[-1]
            return float(known + last * min(gap, whole) * (1 - min(gap / whole, 1) / 2))
        return float(known + last * gap) if last * gap <= TRACE * known else None


def area_under(
    samples: Iterable[Timed],
    method: Method = "linear",
    dosing: Dosing = SINGLE_ORAL,
    late_below_limit: LateBelowLimit = "drop",
) -> Area:
    return area_of_profile(prepare(samples, dosing.route, late_below_limit), method, dosing)


def area_of_profile(profile: Profile, method: Method, dosing: Dosing = SINGLE_ORAL) -> Area:
    area, times, values = Area(profile, dosing, method, profile.notes), profile.times, profile.concentrations
    first = int(len(times) > 0 and dosing.route != "bolus" and times.item(0) == 0)  # The first sample after the dose.
    heights: list[float] = values.tolist()
    if not (positive := [place for place in range(first, len(heights)) if heights[place]]):
        area.notes.append("No AUC: no concentration after the dose is measurable.")
        return area
    peak = max(positive, key=heights.__getitem__)
    area.cmax, area.tmax, area.last_time = heights[peak], times.item(peak), times.item(positive[-1])
    if dosing.number and times[0] == 0 and dosing.route != "bolus" and area.carried_over <= TRACE:
        area.dosing = dosing._replace(interval=None, number=None)  # The earlier doses have washed out.
    if len(times) - first < 2:
        area.notes.append("No AUC: one sample after the dose is not a curve.")
    elif (start := times.item(first)) > max(0.75 * (profile.gone_by or times.item(-1)), dosing.infusion):
        area.notes.append(f"No AUC: the samples begin only at time {start:g}. Do the times count from this dose?")
    elif method == "compartmental":
        if len(positive) < len(heights):
            fitted = values.nonzero()[0] if area.dosing.interval else np.array(positive)
            times, values = times[fitted], values[fitted]
        _one_compartment(area, times, np.log(values))
    else:
        _non_compartmental(area)
    if area.auc_inf and area.auc_last and not area.dosing.interval:
        area.extrapolated = 1 - area.auc_last / area.auc_inf
        if area.extrapolated > NOTABLE_EXTRAPOLATION:
            area.notes.append(f"{area.extrapolated:.0%} of the AUC to infinity is extrapolated.")
    return area


def _at_time_zero(area: Area, times: Array, values: Array) -> float:
    if area.dosing.route != "bolus":
        if not (interval := area.dosing.interval):
            area.notes.append("No sample at time 0: the profile starts from 0.")
            return 0.0
        start = float(values[: max(int((times <= interval * (1 + TRACE)).sum()), 1)].min())
        area.notes.append(f"No sample at time 0: the interval's lowest concentration, {start:.4g}, stands for it.")
        return start
    if values[0] > values[1] > 0:
        log_start = math.log(values[0]) + math.log(values[0] / values[1]) * times[0] / (times[1] - times[0])
        start = math.exp(min(log_start, LOG_REACH))
        area.notes.append(f"No sample at time 0: {start:.4g} is extrapolated back from the first two.")
        return start
    area.notes.append("No sample at time 0, and the first two do not fall: the first stands for it.")
    return float(values[0])


def _non_compartmental(area: Area) -> None:
    times, values, log_down = area.profile.times, area.profile.concentrations, area.method == "log-down"
    bolus, positive = area.dosing.route == "bolus", values.nonzero()[0]
    # After a bolus the peak is already on the way down.
    falling = positive[(positive >= values.argmax() + (not bolus)) & (times[positive] >= area.dosing.infusion)]
    size, rate, intercept, adjusted = kernels.terminal_line(times[falling], np.log(values[falling]))
    span = (float(times[falling][-size]), area.last_time) if size else None
    if from_later := times[0] > 0:
        times, values = np.append(0.0, times), np.append(_at_time_zero(area, times, values), values)
        area.profile = area.profile._replace(times=times, concentrations=values)
    end = positive[-1] + 1 + from_later
    area.auc_last = kernels.trapezoids(times[:end], values[:end], log_down) or None
    if area.auc_last and bolus and from_later:
        area.before_first_sample = kernels.trapezoids(times[:2], values[:2], log_down) / area.auc_last
    if area.auc_last is None:
        area.notes.append("No AUC: only the sample at time 0 is measurable.")
    elif len(falling) < 3:
        area.notes.append("No AUC to infinity: fewer than three measurable points follow the peak.")
    elif not size:
        area.notes.append("No AUC to infinity: the last points do not fall.")
    else:
        area.lambda_z, area.span, area.log_intercept = rate, span, intercept
        if area.dosing.interval:
            area.notes.append("No AUC to infinity: it would hold what is left of the earlier doses.")
        else:
            area.auc_inf = area.auc_last + float(values[end - 1]) / rate
        if adjusted < POOR_R_SQUARED:
            area.notes.append(f"The terminal slope fits poorly (adjusted R-squared {adjusted:.2f}).")
            area.poor_slope = True


def _one_compartment(area: Area, times: Array, logs: Array) -> None:
    """The AUC is dose / CL. It is fitted directly, so the dose need not be known."""
    needed = 4 if area.dosing.route == "extravascular" else 3
    if len(times) < needed:
        area.notes.append(f"No AUC: the one-compartment fit needs {needed} measurable samples after the dose.")
        return
    curve, last = one_compartment.fit(times, logs, area.dosing), area.last_time
    if curve.rate * last < LEAST_DECLINE or curve.rises_at(last) or last <= area.dosing.infusion:
        area.notes.append("No AUC: the fitted curve barely falls by the last sample, so its tail is unknown.")
        return
    area.curve, area.span, area.lambda_z = curve, (0.0, last), curve.rate
    area.auc_inf, area.auc_last = curve.auc, curve.area(last)
