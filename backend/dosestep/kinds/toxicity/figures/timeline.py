"""Patients by dose through time, with their DLT windows."""

from datetime import date, timedelta
from typing import NamedTuple

from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.figures.common import ToxicityView, outcome_of
from dosestep.kinds.toxicity.follow_up.windows import window_end
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.plots import style
from dosestep.plots.axes import axis, level_axis
from dosestep.plots.labels import dose_name, level_name, number
from dosestep.plots.marks import DLT, NO_DLT, NOT_EVALUABLE, PENDING
from dosestep.plots.view import Json

MOST_NAMED = 80
LANE_PIXELS, TALLEST = 17, 900
# Of the time shown, what a character of a subject's name takes on a page.
CHARACTER = 0.012


class Course(NamedTuple):
    subject: str
    patient: ToxicityPatient
    dosed: date
    known_until: date
    # The end of a window that is still open, else as `known_until`.
    end: date


def _course(design: ToxicityDesign, subject: str, patient: ToxicityPatient, dosed: date) -> Course:
    window = window_end(design, patient)
    known = patient.dlt_on or patient.followed_until or (window if patient.dlt is False else None) or dosed
    if patient.dlt is False and window:
        known = min(known, window)
    return Course(subject, patient, dosed, known, max(known, window) if patient.pending and window else known)


def _describe(design: ToxicityDesign, course: Course) -> str:
    patient = course.patient
    days = {"Dosed": course.dosed, "Free of DLT until": patient.followed_until, "DLT": patient.dlt_on}
    days["Window ends"] = window_end(design, patient)
    return "<br>".join(
        [
            f"<b>{style.literal(course.subject)}</b>: {outcome_of(patient).name}",
            dose_name(design, patient.dose_level) + ", backfill" * bool(patient.backfill),
            *(f"{title}: {day}" for title, day in days.items() if day),
            *([style.literal(patient.dlt_description[:80])] if patient.dlt_description else []),
        ]
    )


def _bars(name: str, spans: list[tuple[date, date, float]], **line: object) -> list[Json]:
    x = [day for start, end, _ in spans for day in (start.isoformat(), end.isoformat(), None)]
    y = [height for _, _, lane in spans for height in (lane, lane, None)]
    return [style.trace(name, [], [], "lines", line=line) | {"x": x, "y": y}] if spans else []


def draw_timeline(view: ToxicityView) -> Json | None:
    design = view.design
    courses = [_course(design, subject, p, p.dosed_on) for subject, p in view.patients.items() if p.dosed_on]
    if not courses:
        return None
    courses.sort(key=lambda course: course.dosed)
    first, last = courses[0].dosed, max(course.end for course in courses)
    span, named = max(last - first, timedelta(14)), len(courses) <= MOST_NAMED
    room = span * CHARACTER * (2 + named * min(max(len(course.subject) for course in courses), 12))
    lanes, bands, top = dict[str, float](), dict[int, tuple[float, float]](), 0.0
    for level in range(1, max(course.patient.dose_level for course in courses) + 1):
        free_from: list[date] = []
        for course in (course for course in courses if course.patient.dose_level == level):
            lane = next((n for n, day in enumerate(free_from) if day < course.dosed), len(free_from))
            free_from[lane : lane + 1] = [course.end + room]
            lanes[course.subject] = top + lane + 0.8
        bands[level] = (top, top := top + max(len(free_from), 1) + 0.6)

    def spans(*, backfill: bool) -> list[tuple[date, date, float]]:
        return [(c.dosed, c.known_until, lanes[c.subject]) for c in courses if bool(c.patient.backfill) == backfill]

    still_open = [(c.known_until, c.end, lanes[c.subject]) for c in courses if c.end > c.known_until]
    data = [
        *_bars("Followed", spans(backfill=False), color=style.tint(style.BLUE, 0.45), width=6),
        *_bars("Backfill", spans(backfill=True), color=style.tint(style.PURPLE, 0.7), width=6),
        *_bars("Window still open", still_open, color=style.GREY, width=2, dash="dot"),
    ]
    for outcome in (NO_DLT, PENDING, NOT_EVALUABLE, DLT):
        if own := [course for course in courses if outcome_of(course.patient) is outcome]:
            marker = outcome.marker(10)
            labels = style.hover([_describe(design, course) for course in own])
            trace = style.trace(outcome.name, [], [lanes[c.subject] for c in own], "markers", marker=marker, **labels)
            data.append(trace | {"x": [course.known_until.isoformat() for course in own]})
    if named:
        names = [style.literal(course.subject[-12:]) + " " for course in courses]
        look = {"text": names, "textposition": "middle left", "textfont": {"size": 11}, "showlegend": False}
        trace = style.trace("Subjects", [], [lanes[course.subject] for course in courses], "text", **look)
        data.append(trace | {"x": [course.dosed.isoformat() for course in courses]})
    levels = level_axis(design, upright=True) | {"range": [0, top], "showgrid": False}
    levels["tickvals"] = [(low + high) / 2 for low, high in bands.values()]
    levels["ticktext"] = [f"<b>{level_name(design, n)}</b> · {number(design.doses[n - 1], 6)}" for n in bands]
    shade = {"type": "rect", "layer": "below", "fillcolor": style.tint(style.GREY, 0.08), "line": {"width": 0}}
    shapes = [
        shade | {"xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high} for low, high in list(bands.values())[::2]
    ]
    days = axis("Date", type="date", showgrid=True, range=[str(first - room), str(last + span * 0.03)])
    return style.figure(data, days, levels, shapes, min(max(round(120 + LANE_PIXELS * top), 240), TALLEST))


def name_the_undated(view: ToxicityView) -> str:
    left_out = [subject for subject, patient in view.patients.items() if not patient.dosed_on]
    timeless = [subject for subject, p in view.patients.items() if p.dosed_on and p.dlt and not p.dlt_on]
    notes = {"Not shown, having no dosing date": left_out, "The day of the DLT is not known for": timeless}
    return " ".join(f"{text}: {listed(subjects)}." for text, subjects in notes.items() if subjects)
