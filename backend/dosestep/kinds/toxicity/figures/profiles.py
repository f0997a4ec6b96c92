"""Concentration against time: one patient's samples with the fitted curve, and everybody's by dose."""

import math
from collections.abc import Mapping
from itertools import cycle

import numpy as np

from dosestep.dosing.contract.series import Sample
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import Usual, area_of, areas_of, describe_area
from dosestep.kinds.toxicity.figures.common import outcome_of
from dosestep.kinds.toxicity.patient import Patients, ToxicityPatient
from dosestep.offers.exposure import Profile
from dosestep.pk.auc import Area
from dosestep.pk.units import sample_units
from dosestep.plots import style
from dosestep.plots.axes import axis, log_axis
from dosestep.plots.labels import dose_name, number, with_unit
from dosestep.plots.marks import MOST_MARKED, SYMBOLS
from dosestep.plots.view import Json

CURVE_POINTS = 200
PROFILE_HEIGHT = 300


def name_definition(design: ToxicityDesign) -> str:
    if not design.uses_auc:
        return f"{design.label} does not use exposure, so these figures are for information only."
    if design.auc_method == "reported":
        return (
            f"This design takes {design.words.many} as reported. "
            "No fit uses the figures from samples, whose areas are linear."
        )
    return f"The model is given {design.name_measure()}."


def draw_profile(design: ToxicityDesign, patient: ToxicityPatient, area: Area, *, log: bool) -> Json | None:
    shown = _measured(patient.samples, log)
    if not (shown if log else patient.samples):
        return None
    times, values = [time for time, _ in shown], [value for _, value in shown]
    labels = [f"Time {number(time, 6)}: {number(value, 6)}" for time, value in shown]
    look = {"marker": {"size": 8, "color": style.INK}, "line": {"color": style.GREY, "width": 1}}
    mode = "markers" if area.curve else "lines+markers"
    data = [style.trace("Measured", times, values, mode, cliponaxis=False, **look, **style.hover(labels))]
    if area.span:
        data.insert(0, _fitted_curve(area, area.span, log))
    title = _titles(design)[1]
    # The fitted curve may peak above every sample, whereas its way up from 0 would stretch a log axis without end.
    highest = max([*values, *(data[0]["y"] if area.span else [])], default=0.0)
    y = log_axis(title, [*values, highest]) if log else axis(title, range=[0, 1.08 * highest or 1])
    y["title"]["text"] = title  # The figure is too low for more words.
    if unplaced := [s for s in patient.samples if isinstance(s.concentration, str) or (log and not s.concentration)]:
        data.append(_on_the_floor(unplaced, 10 ** y["range"][0] if log else 0))
    return style.figure(data, axis(_titles(design)[0]), y, height=PROFILE_HEIGHT)


def draw_profiles(design: ToxicityDesign, patients: Mapping[str, ToxicityPatient]) -> Json | None:
    by_level: dict[int, list[tuple[str, list[tuple[float, float]]]]] = {}
    for subject, patient in patients.items():
        if points := _measured(patient.samples, log=True):
            name = f"<b>{style.literal(subject)}</b>: {outcome_of(patient).name}"
            by_level.setdefault(patient.dose_level, []).append((name, points))
    values = [value for profiles in by_level.values() for _, points in profiles for _, value in points]
    if not values:
        return None
    data = []
    for level, symbol, colour in zip(sorted(by_level), cycle(SYMBOLS), style.ramp(len(by_level))):
        # One trace for each level, in which a gap parts one patient from the next.
        rows = [(name, point) for name, points in by_level[level] for point in (*points, None)]
        trace = style.trace(dose_name(design, level), [], [], "lines", line={"color": colour, "width": 1.3})
        trace |= {"x": [point and point[0] for _, point in rows], "y": [point and point[1] for _, point in rows]}
        if len(values) <= MOST_MARKED:
            labels = [f"{name}<br>Time {number(p[0], 6)}: {number(p[1], 6)}" if p else "" for name, p in rows]
            trace |= {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 6}, **style.hover(labels)}
        data.append(trace)
    time, concentration = _titles(design)
    return style.figure(data, axis(time), log_axis(concentration, (min(values), max(values))))


def _measured(samples: list[Sample], log: bool) -> list[tuple[float, float]]:
    points = ((sample.time, sample.concentration) for sample in samples)
    return [(time, value) for time, value in points if not isinstance(value, str) and (value > 0 or not log)]


def _fitted_curve(area: Area, span: tuple[float, float], log: bool) -> Json:
    # Closer together at the start, where absorption bends the curve most.
    times = span[0] + (span[1] - span[0]) * np.linspace(0, 1, CURVE_POINTS) ** 2
    curve = zip(times.tolist(), area.fitted(times).tolist(), strict=True)
    points = [(time, value) for time, value in curve if math.isfinite(value) and (value > 0 or not log)]
    name = "One-compartment fit" if area.curve else "Terminal slope"
    line = {"color": style.BLUE, "width": 2.5}
    return style.trace(name, [time for time, _ in points], [value for _, value in points], "lines", line=line)


def _on_the_floor(samples: list[Sample], floor: float) -> Json:
    """Samples that have no place on the axis still show when they were taken."""
    read = ["BLQ" if isinstance(sample.concentration, str) else "0" for sample in samples]
    labels = [f"Time {number(sample.time, 6)}: {text}" for sample, text in zip(samples, read, strict=True)]
    marker = {"symbol": "triangle-down", "size": 10, "color": style.WHITE, "line": {"color": style.INK, "width": 1.5}}
    name, times = " or ".join(sorted(set(read), reverse=True)), [sample.time for sample in samples]
    return style.trace(
        name, times, [floor] * len(times), "markers", marker=marker, cliponaxis=False, **style.hover(labels)
    )


def _titles(design: ToxicityDesign) -> tuple[str, str]:
    time, concentration = sample_units(design.auc_unit)
    return with_unit("Time", time), with_unit("Concentration", concentration)


def profile_of(design: ToxicityDesign, others: Patients, subject: str, patient: ToxicityPatient) -> Profile:
    area, (time_unit, concentration_unit) = area_of(design, patient), design.sample_units
    usual = Usual.of(areas_of(design, others).values())
    return Profile(
        samples=patient.model_dump()["samples"],
        time_unit=time_unit,
        concentration_unit=concentration_unit,
        definition=name_definition(design),
        area=describe_area(design, subject, patient, area, usual) if patient.samples else None,
        linear=draw_profile(design, patient, area, log=False),
        log=draw_profile(design, patient, area, log=True),
    )
