"""Each subject's AUC from concentrations, with no design."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from dosestep.dosing.fields import Hours, Strict
from dosestep.errors import InputError, validated
from dosestep.files.read_profiles import read_profiles
from dosestep.files.reading import ImportOptions
from dosestep.files.sheet.protocol import Protocol
from dosestep.pk.auc import Method, area_under
from dosestep.pk.profile import LateBelowLimit, Route
from dosestep.pk.units import dosing_in, from_hours
from dosestep.scripting.inputs import Data, accept, naming, sources, unused_options
from dosestep.scripting.results import Table, as_html, as_text


class _Settings(Strict):
    method: Method
    route: Route
    late_below_limit: LateBelowLimit
    infusion_hours: Hours | None
    interval_hours: Hours | None
    until: Hours | None


class SubjectArea(BaseModel):
    """A figure that cannot be had is None, and a note says why."""

    subject: str
    auc_last: float | None
    auc_inf: float | None
    auc_until: float | None
    auc_interval: float | None
    cmax: float | None
    tmax: float | None
    lambda_z: float | None
    extrapolated: float | None
    notes: list[str]
    samples: int
    auc_unit: str | None
    time_unit: str | None
    concentration_unit: str | None


class Areas(list[SubjectArea]):
    """One for each subject."""

    notes: list[str]
    """What was converted, assumed or left out in reading the data."""

    def model_dump(self, **options: Any) -> list[dict[str, Any]]:
        """What the command prints with --json. The options are Pydantic's."""
        return [area.model_dump(**options) for area in self]

    def units(self) -> str:
        units = (("AUCs in", self[0].auc_unit), ("lambda z per", self[0].time_unit))
        return "; ".join(f"{what} {unit}" for what, unit in units if unit)

    def table(self) -> Table:
        def figure(value: float | None, form: str = ".6g") -> str:
            return "-" if value is None else format(value, form)

        columns = {
            "AUC last": "auc_last",
            "AUC inf": "auc_inf",
            "AUC until": "auc_until",
            "AUC interval": "auc_interval",
        }
        columns = {
            title: name
            for title, name in columns.items()
            if name in ("auc_last", "auc_inf") or any(getattr(a, name) for a in self)
        }
        columns |= {"Cmax": "cmax", "Lambda z": "lambda_z"}
        rows = [
            [a.subject, *(figure(getattr(a, n)) for n in columns.values()), figure(a.extrapolated, ".1%")] for a in self
        ]
        return [["Subject", *columns, "Extrapolated"], *rows]

    def remarks(self) -> list[str]:
        """The subjects' notes, each once."""
        subjects: dict[str, list[str]] = {}
        for area in self:
            for note in area.notes:
                subjects.setdefault(note, []).append(area.subject)
        return [f"{'Everyone' if len(s) == len(self) > 1 else ', '.join(s)}: {note}" for note, s in subjects.items()]

    def __repr__(self) -> str:
        return as_text(self.units(), [*self.remarks(), *self.notes], [self.table()])

    def _repr_html_(self) -> str:
        return as_html(self.units(), [*self.remarks(), *self.notes], [self.table()])


def auc(
    data: Data,
    method: Method = "linear",
    route: Route = "extravascular",
    *,
    infusion_hours: float | None = None,
    interval_hours: float | None = None,
    until: float | None = None,
    late_below_limit: LateBelowLimit = "drop",
    columns: Mapping[str, str | None] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Areas:
    """Compute each subject's AUC from concentrations, as `dosestep auc` does.

    Args:
        data: Subjects, times and concentrations: a path, a list of dicts or a pandas DataFrame.
        method: "linear" or "log-down" trapezoids, or a "compartmental" fit.
        route: How a profile starts at time 0.
        infusion_hours: The length of an infusion, where the data do not give it.
        interval_hours: The time between doses, for profiles at steady state.
        until: Also gives the area from the dose to this hour, as `auc_until`.
        late_below_limit: Whether to "drop" samples below the limit after the first measurable one, or "zero" them.
        columns: What a column holds, by its heading. None leaves it out.
        answers: Answers to what the data leave open, by the question's name.

    Returns:
        A list with each subject's figures.

    Raises:
        InputError: The data or a setting are at fault; the message names the cause.
    """
    stated = {"infusion_hours": infusion_hours, "interval_hours": interval_hours}
    validated(
        _Settings, {"method": method, "route": route, "late_below_limit": late_below_limit, "until": until} | stated
    )
    if infusion_hours and route != "infusion":
        raise InputError.at("infusion_hours", "needs the route to be infusion")
    options = validated(ImportOptions, {"columns": columns or {}, "answers": answers or {}})
    if len(files := sources(data)) != 1 or files[0].in_export:
        raise InputError.at("data", "must be one file or table of samples")
    with naming(files[0].name):
        file = read_profiles(
            files[0].content, files[0].name, Protocol(route, infusion_hours, interval_hours, until), options
        )
    areas = Areas()
    areas.notes = [*accept(files[0].name, file.reading), *unused_options(options, file.reading)]
    time, concentration = file.time_unit, file.concentration_unit
    units = {
        "auc_unit": time and concentration and f"{time}*{concentration}",
        "time_unit": time,
        "concentration_unit": concentration,
    }
    for subject, samples in file.samples.items():
        dosing = dosing_in(time, route, stated, file.dosing.get(subject, {}))
        if method == "compartmental" and dosing.route == "infusion" and not dosing.infusion:
            raise InputError.at("infusion_hours", f"is required for the fit, since the data give none for {subject}")
        area = area_under(samples, method, dosing, late_below_limit)
        figures = {
            "auc_until": area.until(from_hours(until, time)) if until else None,
            "auc_interval": area.until(area.dosing.interval) if area.dosing.interval else None,
            **{
                name: getattr(area, name)
                for name in ("auc_last", "auc_inf", "cmax", "tmax", "lambda_z", "extrapolated")
            },
        }
        notes = list(dict.fromkeys(area.notes))
        areas.append(SubjectArea(subject=subject, samples=len(samples), notes=notes, **figures, **units))
    return areas
