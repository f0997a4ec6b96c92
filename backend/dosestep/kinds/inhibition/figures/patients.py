"""Each patient's measurements with their own fit, a panel apiece."""

import textwrap
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.figures.common import InhibitionView, Panel, small_log_axis, small_multiples
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.result import PatientEstimate
from dosestep.pk.indirect_response import response
from dosestep.pk.two_compartment import Disposition, Exposure
from dosestep.plots import style
from dosestep.plots.axes import axis
from dosestep.plots.labels import number
from dosestep.plots.view import Json

# Of the time from one turn of the concentration to the next: the curves bend most just after a dose.
STEPS = np.append(1e-6, np.linspace(0, 1, 25)[1:] ** 2)
NAME_CHARACTERS = 16


class Course(NamedTuple):
    subject: str
    patient: InhibitionPatient
    days: Array
    measured: Array
    fitted_days: Array
    fitted: Array


def _exposure(design: InhibitionDesign, patient: InhibitionPatient, own: PatientEstimate) -> tuple[Exposure, Array]:
    """With the days on which to draw it, up to the last measurement."""
    days, amounts = np.array([(dose.day, dose.value) for dose in patient.doses]).T
    exposure = Exposure(Disposition(own.cl, own.q, own.v1, own.v2), days, amounts, design.infusion_days)
    end = max(dated.day for dated in (*patient.concentrations, *patient.responses))
    turns = np.append(exposure.turns[exposure.turns < end], end)
    return exposure, np.unique(turns[:-1, None] + np.diff(turns)[:, None] * STEPS)


def draw_concentrations(view: InhibitionView) -> Json | None:
    courses = []
    for own in view.result.individuals:
        patient = view.patients[own.subject]
        days, values = patient.after_first_dose(patient.concentrations)
        if len(days):
            exposure, grid = _exposure(view.design, patient, own)
            courses.append(Course(own.subject, patient, days, values, grid, exposure.at(grid)))
    if not courses:
        return None
    lowest = min(course.measured.min() for course in courses)
    highest = max(max(course.measured.max(), course.fitted.max()) for course in courses)
    unit = style.literal(view.design.concentration_unit or "")
    y = small_log_axis(unit or "Concentration", [lowest / 2, highest])
    return _draw(view.design, courses, y, lambda value: f"{number(value)} {unit}".rstrip())


def draw_responses(view: InhibitionView) -> Json | None:
    courses = []
    for own in view.result.individuals:
        if own.kout and own.ic50:
            patient = view.patients[own.subject]
            exposure, grid = _exposure(view.design, patient, own)
            fitted = response(exposure, grid, np.array([own.kout]), np.array([own.ic50])).ravel()
            courses.append(Course(own.subject, patient, *patient.fractions_of_baseline(), grid, fitted))
    if not courses:
        return None
    top = 1.08 * max(1.0, *(float(course.measured.max()) for course in courses))
    y = axis("Of baseline", range=[-0.05 * top, top], tickformat=".0%", nticks=4)
    return _draw(view.design, courses, y, lambda value: f"{value:.1%} of baseline")


def _draw(design: InhibitionDesign, courses: list[Course], y: Json, written: Callable[[float], str]) -> Json:
    columns, panels = min(len(courses), 3 if len(courses) <= 24 else 5), []
    # Doses are marked along the foot of the panel.
    foot = y["range"][0] + 0.04 * (y["range"][1] - y["range"][0])
    foot = 10**foot if y.get("type") == "log" else foot
    for index, course in enumerate(courses):
        name, doses = style.literal(course.subject), course.patient.doses
        points = zip(course.days.tolist(), course.measured.tolist(), strict=True)
        data = [
            style.trace(
                "Fit",
                course.fitted_days.round(5).tolist(),
                [float(f"{value:.4g}") for value in course.fitted],
                "lines",
                line={"color": style.BLUE, "width": 1.5},
            ),
            style.trace(
                "Measured",
                course.days.tolist(),
                course.measured.tolist(),
                "markers",
                marker={"color": style.INK, "size": 5},
                **style.hover([f"<b>{name}</b><br>Day {number(day)}: {written(value)}" for day, value in points]),
            ),
            style.trace(
                "Dose",
                [dose.day for dose in doses],
                [foot] * len(doses),
                "markers",
                marker={"color": style.GREEN, "size": 8, "symbol": "triangle-up"},
                **style.hover([f"Day {number(d.day)}: {style.literal(design.name_amount(d.value))}" for d in doses]),
            ),
        ]
        short = textwrap.wrap(course.subject, NAME_CHARACTERS)
        title = f"<b>{style.literal(short[0])}{'…' * (len(short) > 1)}</b>{' · DLT' * bool(course.patient.dlt)}"
        x = axis("Day" if index + columns >= len(courses) else "", nticks=4)
        inner = {"title": {"text": ""}, "showticklabels": False} if index % columns else {}
        panels.append(Panel(title, data, x, y | inner))
    return small_multiples(panels, columns, 150 if len(courses) > columns else 260, (0.04, 26))
