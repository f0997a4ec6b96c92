"""Simulated inhibition trials against their truth."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.figures.common import LOOKS, error_bars
from dosestep.kinds.inhibition.simulation.summary import InhibitionSummary
from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario, InhibitionTrial
from dosestep.plots import style
from dosestep.plots.axes import axis, count_axis, log_axis
from dosestep.plots.labels import number, with_unit
from dosestep.plots.view import Json
from dosestep.simulation.contract import SimulationFigure
from dosestep.simulation.plots.designs import height_for, slots
from dosestep.simulation.run import Run

InhibitionRun = Run[InhibitionDesign, InhibitionScenario, InhibitionSummary, InhibitionTrial]

BOX = {"lowerfence": 0.025, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.975}
NAMES = {"ic50": "IC50", "omega_ic50": "SD of<br>IC50", "omega_kout": "SD of<br>kout", "residual": "Error"}


def _against_truth(data: list[Json], names: list[str], ratios: list[float], height: int = style.HEIGHT) -> Json:
    """Ratios put parameters and doses on one scale."""
    places = list(range(len(names)))
    x = axis("", tickvals=places, ticktext=[NAMES.get(name, name) for name in names], range=[-0.5, len(names) - 0.5])
    truth = style.trace("Truth", x["range"], [1, 1], "lines", line={"color": style.INK, "dash": "dash", "width": 1.5})
    return style.figure([*data, truth], x, log_axis("Estimate / truth", [0.8, 1.25, *ratios]), height=height)


def draw_estimates(runs: Sequence[InhibitionRun]) -> Json | None:
    names = list(dict.fromkeys(name for run in runs for name in run.summary.truth))
    data, shown = [], []
    for slot in slots(runs):
        boxes = {
            names.index(name): np.quantile(ratios, list(BOX.values())).tolist()
            for name, truth in slot.run.summary.truth.items()
            if (ratios := [trial.estimates[name][0] / truth for trial in slot.run.trials if name in trial.estimates])
        }
        if boxes:
            shown += [value for box in boxes.values() for value in box]
            data.append(
                {
                    "type": "box",
                    "name": slot.name,
                    "x": slot.at(list(boxes)),
                    **{part: [box[index] for box in boxes.values()] for index, part in enumerate(BOX)},
                    "width": 0.8 * slot.width,
                    "line": {"color": slot.colour, "width": 1.5},
                    "fillcolor": style.tint(slot.colour, 0.3),
                    "yhoverformat": ".3g",
                }
            )
    return _against_truth(data, names, shown, height_for(runs)) if data else None


def draw_sequences(run: InhibitionRun, trial: InhibitionTrial) -> Json:
    design, cohorts = run.design, list(range(1, len(trial.sequences) + 1))
    x = count_axis("Cohort", 1, len(cohorts))
    data, shown = [], [dose for sequence in trial.sequences for dose in sequence]
    for place, (fraction, (colour, symbol)) in enumerate(zip(design.fractions, LOOKS, strict=False)):
        name, given = f"ID{100 * fraction:g}", [sequence[place] for sequence in trial.sequences]
        look = {"line": {"color": colour}, "marker": {"symbol": symbol, "size": 9}}
        labels = style.hover([style.literal(design.name_amount(dose)) for dose in given])
        data.append(style.trace(f"Given for {name}", cohorts, given, "lines+markers", **look, **labels))
        if truth := run.summary.truth.get(name):
            shown.append(truth)
            line = {"color": colour, "dash": "dash", "width": 1.5}
            data.append(style.trace(f"True {name}: {number(truth, 3)}", x["range"], [truth] * 2, "lines", line=line))
    return style.figure(data, x, log_axis(with_unit("Dose", design.dose_unit), shown))


def draw_final_estimates(run: InhibitionRun, trial: InhibitionTrial) -> Json | None:
    truths = {name: truth for name, truth in run.summary.truth.items() if name in trial.estimates}
    if not truths:
        return None
    triples = [[value / truth for value in trial.estimates[name]] for name, truth in truths.items()]
    labels = [
        "<b>{}</b> ({} to {})<br>Truth {}".format(*(number(value, 3) for value in (*trial.estimates[name], truth)))
        for name, truth in truths.items()
    ]
    trace = style.trace(
        "Estimate with its 95% interval",
        range(len(triples)),
        [triple[0] for triple in triples],
        "markers",
        marker={"color": style.BLUE, "size": 9},
        error_y=error_bars(triples, style.BLUE),
        **style.hover(labels),
    )
    return _against_truth([trace], list(truths), [value for triple in triples for value in triple])


COMPARISONS: dict[str, SimulationFigure[[Any]]] = {
    "estimates": SimulationFigure(
        "Final estimates against the truth",
        "Designs are in the order of the legend. Boxes show the median and quartiles, and whiskers the middle 95% of "
        "simulated trials. SDs are between patients. Failed fits and targets out of reach are left out.",
        draw_estimates,
    ),
}

TRIALS: dict[str, SimulationFigure[[Any, Any]]] = {
    "sequences": SimulationFigure(
        "Cohort by cohort", "The sequence that each simulated cohort was given, and the true doses.", draw_sequences
    ),
    "estimates": SimulationFigure(
        "The final estimates against the truth", "The last fit of this simulated trial.", draw_final_estimates
    ),
}
