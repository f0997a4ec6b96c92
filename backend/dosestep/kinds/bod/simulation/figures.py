"""Simulated trials for the biologically optimal dose: PK/PD estimates about the truth, and one trial's path."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.figures.allocation import draw_patients
from dosestep.kinds.bod.figures.common import RESPONSES
from dosestep.kinds.bod.simulation.summary import BodSummary
from dosestep.kinds.bod.simulation.trial import BodScenario, BodTrial
from dosestep.plots import style
from dosestep.plots.axes import axis, log_axis
from dosestep.plots.labels import level_name, number, percent
from dosestep.plots.marks import SYMBOLS
from dosestep.plots.view import Json
from dosestep.simulation.contract import SimulationFigure
from dosestep.simulation.plots.designs import height_for, slots, true_level_stripes
from dosestep.simulation.plots.shares import share_figures
from dosestep.simulation.run import Run

BodRun = Run[BodDesign, BodScenario, BodSummary, BodTrial]

# More would hide each other and slow the page down.
MOST_TRIALS = 300
TITLES = {"ka": "Absorption rate ka", "ke": "Elimination rate ke", "emax": "Emax", "ec50": "EC50"}


def true_optimum(run: BodRun) -> tuple[int, str] | None:
    if (level := run.summary.true_optimum) is None:
        return None
    return (
        level,
        f"True optimum: level {level_name(run.design, level)} ({percent(run.summary.true_success[level - 1])} success)",
    )


def scatter_figure(title: str, across: str, up: str) -> SimulationFigure[[Sequence[BodRun]]]:
    caption = f"A mark for each simulated trial that identified both parameters, up to {MOST_TRIALS} for a design."
    return SimulationFigure(title, caption, lambda runs: _scatter(runs, across, up))


def _scatter(runs: Sequence[BodRun], across: str, up: str) -> Json | None:
    data = []
    for slot, symbol in zip(slots(runs), cycle(SYMBOLS)):
        points = [
            (a, b, f"<b>{slot.name}</b><br>Trial {n}: {across} {number(a)}, {up} {number(b)}")
            for n, trial in enumerate(slot.run.trials, 1)
            if (a := getattr(trial, across)) and (b := getattr(trial, up))
        ]
        if points:
            x, y, labels = zip(*points[:MOST_TRIALS], strict=True)
            marker = {"symbol": symbol, "size": 7, "color": style.tint(slot.colour, 0.65)}
            data.append(style.trace(slot.name, x, y, "markers", marker=marker, **style.hover(labels)))
    if not data:
        return None
    # A scenario without PK/PD values of its own takes each design's.
    truths = sorted({(run.summary.true_rates[across], run.summary.true_rates[up]) for run in runs})
    cross = {"symbol": "cross-thin-open", "size": 22, "color": style.INK, "line": {"width": 2.5}}
    told = style.hover([f"<b>Truth</b><br>{across} {number(a)}, {up} {number(b)}" for a, b in truths])
    data.append(style.trace("Truth", [t[0] for t in truths], [t[1] for t in truths], "markers", marker=cross, **told))
    return style.figure(data, _axis(across, data, "x"), _axis(up, data, "y"), height=height_for(runs))


def _axis(parameter: str, data: list[Json], side: str) -> Json:
    """Estimates mostly lie within a few percent of each other, where a log scale has too few ticks."""
    values = [value for part in data for value in part[side]]
    return log_axis(TITLES[parameter], values) if max(values) > 3 * min(values) else axis(TITLES[parameter])


def draw_path(run: BodRun, trial: BodTrial) -> Json:
    path = enumerate(zip(trial.levels, trial.responses, strict=True), 1)
    patients = [(f"Patient {n}", level, RESPONSES[response]) for n, (level, response) in path]
    if trial.selected:
        end = style.threshold(
            f"Selected: level {level_name(run.design, trial.selected)}", "y", trial.selected, style.PURPLE, "dot"
        )
    else:
        end = style.threshold("Stopped early: no level selected", "x", len(patients) + 0.5, style.VERMILION, "dot")
    return draw_patients(run.design, patients, [*true_level_stripes([run], true_optimum, "y"), end])


COMPARISONS: dict[str, SimulationFigure[[Any]]] = {
    **share_figures(true_optimum, "The true optimum is the best safe level, whatever its efficiency."),
    "pk-estimates": scatter_figure("Final PK estimates about the truth", "ka", "ke"),
    "pd-estimates": scatter_figure("Final PD estimates about the truth", "ec50", "emax"),
}

TRIALS: dict[str, SimulationFigure[[Any, Any]]] = {
    "path": SimulationFigure(
        "Patient by patient",
        "The level that each simulated patient was given, their response, and how the trial ended.",
        draw_path,
    ),
}
