"""Virtual patients: their concentrations by dose, what the assay makes of them, and who has a DLT."""

from itertools import cycle
from typing import Any

import numpy as np

from dosestep.arrays import Array
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.modelling.choice import nearest_level
from dosestep.kinds.toxicity.simulation.figures import outcome_marker
from dosestep.kinds.toxicity.simulation.patients import VirtualPatients, oral_curve, virtual_patients
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.pk.units import sample_units
from dosestep.plots import style
from dosestep.plots.axes import axis, level_axis, log_axis
from dosestep.plots.labels import dose_name, number, with_unit
from dosestep.plots.marks import DLT, NO_DLT, SYMBOLS
from dosestep.plots.view import Json
from dosestep.simulation.contract import SimulationFigure
from dosestep.simulation.plots.drawing import draw_each

USUAL_SIZE = 30
CURVE_POINTS = 49
# More would hide each other and slow the page down.
MOST_LINES = 300
MOST_MARKS = 3000
MOST_NAMED_LEVELS = 12
# A log axis ends this far below the median peak, or one fast eliminator would flatten everybody else.
DEPTH = 100


def draw_concentrations(design: ToxicityDesign, patients: VirtualPatients) -> Json | None:
    # Closer together at the start, where absorption bends the curve most.
    times = patients.scenario.times[-1] * np.linspace(0, 1, CURVE_POINTS)[1:] ** 2
    curves = oral_curve(times, 1.0, patients.ka[:, None], patients.clearance[:, None], patients.volume[:, None])
    median, shown = np.median(curves, axis=0), curves[: MOST_LINES // len(design.doses)]
    amounts = patients.scenario.absorbed(np.array(design.doses))
    y = _concentration_axis(design, np.vstack([shown, median]), amounts.min(), amounts.max())
    if y is None:
        return None
    count, lines, medians = len(design.doses), [], []
    for level, (dose, colour, symbol) in enumerate(zip(amounts, style.ramp(count), cycle(SYMBOLS)), 1):
        name = dose_name(design, level)
        thin = {"line": {"color": style.tint(colour, 0.2), "width": 0.8}, "showlegend": False}
        lines.append(_lines(f"{name}, each patient", times, dose * shown) | thin | {"legendgroup": str(level)})
        labels = [
            f"{name}<br>Median at time {number(t)}: {number(dose * c)}" for t, c in zip(times, median, strict=True)
        ]
        medians.append(
            _lines(name, times, dose * median[None])
            | {"mode": "lines+markers", "line": {"color": colour, "width": 2.5}, "legendgroup": str(level)}
            | {"marker": {"symbol": symbol, "size": 8, "maxdisplayed": 7}, **style.hover(labels)}
            | {"showlegend": count <= MOST_NAMED_LEVELS or level in (1, count)}
        )
    return style.figure([*lines, *medians], _time_axis(design), y)


def draw_samples(design: ToxicityDesign, patients: VirtualPatients) -> Json | None:
    level = nearest_level(patients.scenario.true_toxicity(design.doses), design.target)
    times, dose = np.array(patients.scenario.times), patients.scenario.absorbed(design.doses[level - 1])
    measured = patients.per_unit_dose[: min(MOST_LINES, MOST_MARKS // len(times))]
    y = _concentration_axis(design, measured, dose, dose)
    if y is None:
        return None
    dlts, data = patients.dlts(design.doses)[: len(measured), level - 1], []
    for outcome, chosen in ((NO_DLT, ~dlts), (DLT, dlts)):
        if chosen.any():
            look = {"line": {"color": style.tint(outcome.fill, 0.45), "width": 1}, "marker": outcome_marker(outcome, 5)}
            name = f"{outcome.name} at {style.literal(design.name_dose(level))}"
            data.append(_lines(name, times, dose * measured[chosen]) | look | {"mode": "lines+markers"})
    return style.figure(data, _time_axis(design), y)


def draw_outcomes(design: ToxicityDesign, patients: VirtualPatients) -> Json:
    dlts = patients.dlts(design.doses)[: MOST_MARKS // len(design.doses)]
    aucs = patients.scenario.absorbed(np.array(design.doses)) / patients.clearance[: len(dlts), None]
    # Each patient keeps one place within every level.
    offsets = 0.6 * ((np.arange(len(dlts)) + 0.5) / len(dlts) - 0.5)
    data = []
    for outcome, chosen in ((NO_DLT, ~dlts), (DLT, dlts)):
        if chosen.any():
            who, index = np.nonzero(chosen)
            labels = [
                f"<b>Patient {i + 1}</b>: {outcome.name}<br>{dose_name(design, j + 1)}<br>AUC {number(aucs[i, j])}"
                for i, j in zip(who.tolist(), index.tolist(), strict=True)
            ]
            x, marker = (index + 1 + offsets[who]).round(3).tolist(), outcome_marker(outcome, 6)
            data.append(
                style.trace(outcome.name, x, aucs[chosen].tolist(), "markers", marker=marker, **style.hover(labels))
            )
    toxic = patients.scenario.toxic_auc
    y = log_axis(
        with_unit("True AUC", design.auc_unit if design.exposure_measure == "auc" else None),
        (aucs.min(), aucs.max(), toxic or aucs.max()),
    )
    shapes = [style.threshold(f"Toxic AUC {number(toxic)}", "y", toxic)] if toxic else []
    return style.figure(data, level_axis(design), y, shapes)


def _lines(name: str, times: Array, rows: Array) -> Json:
    """One trace, in which a gap parts one patient from the next. A log axis has no place for zero or less."""
    x = [float(f"{time:.5g}") for time in times]
    y = [float(f"{value:.4g}") if value > 0 else None for row in rows.tolist() for value in (*row, 0)]
    return style.trace(name, [], [], "lines") | {"x": [*x, None] * len(rows), "y": y}


def _time_axis(design: ToxicityDesign) -> Json:
    return axis(with_unit("Time", sample_units(design.auc_unit)[0]), rangemode="tozero")


def _concentration_axis(design: ToxicityDesign, per_unit_dose: Array, lowest: float, highest: float) -> Json | None:
    peaks = lowest * per_unit_dose.max(axis=1)
    if not (peaks := peaks[peaks > 0]).size:
        return None
    floor = max(lowest * per_unit_dose[per_unit_dose > 0].min(), float(np.median(peaks)) / DEPTH) or peaks.min()
    title = with_unit("Concentration", sample_units(design.auc_unit)[1])
    return log_axis(title, (floor, highest * per_unit_dose.max()))


FIGURES: dict[str, SimulationFigure[[Any, Any]]] = {
    "concentrations": SimulationFigure(
        "Concentrations by dose",
        "Simulated, without assay error. Thick lines are the median of these patients. "
        "Thin lines are single patients at each dose; of a large group, only the first are drawn.",
        draw_concentrations,
    ),
    "samples": SimulationFigure(
        "Samples at the true MTD",
        "The simulated concentrations with assay error. Values at or below zero count as below the limit "
        "and are left out. Of a large group, only the first patients are drawn.",
        draw_samples,
    ),
    "outcomes": SimulationFigure(
        "Exposure and outcome at every dose",
        "A simulated patient has a DLT when the true AUC times their sensitivity reaches the toxic AUC, "
        "or the value that gives the dose its stated probability. "
        "Of a large group, only the first patients are drawn.",
        draw_outcomes,
    ),
}


def draw_patients(
    design: ToxicityDesign, scenario: ToxicityScenario, seed: int, number: int, size: int | None = None
) -> list[Json]:
    """The patients of trial `number`: as many as the design treats, unless `size` is given."""
    return draw_each(
        FIGURES, design, virtual_patients(scenario, seed, number, size or design.max_patients or USUAL_SIZE)
    )
