"""Each subject's AUC from concentrations, with no design."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from dosestep.dosing.contract import Strict
from dosestep.errors import InputError, validated
from dosestep.files.profiles import read_profiles
from dosestep.files.reading import ImportOptions
from dosestep.pk.auc import Method, area_under
from dosestep.pk.profile import LateBelowLimit, Route
from dosestep.scripting.inputs import Data, accept, naming, sources, unused_options
from dosestep.scripting.results import Table, as_html, as_text


class _Settings(Strict):
    method: Method
    route: Route
    late_below_limit: LateBelowLimit


class SubjectArea(BaseModel):
    """A figure that cannot be had is None, and a note says why."""

    subject: str
    auc_last: float | None
    auc_inf: float | None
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

        rows = [
            [a.subject, *map(figure, (a.auc_last, a.auc_inf, a.lambda_z)), figure(a.extrapolated, ".1%")] for a in self
        ]
        return [["Subject", "AUC last", "AUC inf", "Lambda z", "Extrapolated"], *rows]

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
    late_below_limit: LateBelowLimit = "drop",
    columns: Mapping[str, str | None] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Areas:
    """Compute each subject's AUC from concentrations, as `dosestep auc` does.

    Args:
        data: Subjects, times and concentrations: a path, a list of dicts or a pandas DataFrame.
        method: "linear" or "log-down" trapezoids, or a "compartmental" fit.
        route: How a profile starts at time 0.
        late_below_limit: Whether to "drop" samples below the limit after the first measurable one, or "zero" them.
        columns: What a column holds, by its heading. None leaves it out.
        answers: Answers to what the data leave open, by the question's name.

    Returns:
        A list with each subject's figures.

    Raises:
        InputError: The data or a setting are at fault; the message names the cause.
    """
    validated(_Settings, {"method": method, "route": route, "late_below_limit": late_below_limit})
    options = validated(ImportOptions, {"columns": columns or {}, "answers": answers or {}})
    if len(files := sources(data)) != 1:
        raise InputError.at("data", "must be one file or table of samples")
    with naming(files[0].name):
        file = read_profiles(files[0].content, files[0].name, route, options)
    areas = Areas()
    areas.notes = [*accept(files[0], file.reading), *unused_options(options, [file.reading])]
    time, concentration = file.time_unit, file.concentration_unit
    units = {
        "auc_unit": time and concentration and f"{time}*{concentration}",
        "time_unit": time,
        "concentration_unit": concentration,
    }
    for subject, samples in file.samples.items():
        area = area_under(samples, method, route, late_below_limit)
        figures = {name: getattr(area, name) for name in ("auc_last", "auc_inf", "lambda_z", "extrapolated", "notes")}
        areas.append(SubjectArea(subject=subject, samples=len(samples), **figures, **units))
    return areas
