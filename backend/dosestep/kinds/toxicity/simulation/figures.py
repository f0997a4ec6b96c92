"""The estimates of simulated toxicity trials against the truth, and one trial's path."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.figures.common import target_line
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.kinds.toxicity.simulation.summary import ToxicitySummary
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial
from dosestep.plots import style
from dosestep.plots.axes import count_axis, level_axis, probability_axis
from dosestep.plots.labels import dose_name, level_name, percent
from dosestep.plots.marks import DLT, NO_DLT, Outcome
from dosestep.plots.view import Json
from dosestep.simulation.contract import SimulationFigure
from dosestep.simulation.plots.designs import GROUP_WIDTH, Slot, height_for, levels_of, slots, true_level_stripes
from dosestep.simulation.plots.shares import share_figures
from dosestep.simulation.run import Run

ToxicityRun = Run[ToxicityDesign, ToxicityScenario, ToxicitySummary, ToxicityTrial]

BOX = {"lowerfence": 0.025, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.975}
OTHER_RISK = "chance of an AUC over its limit"


def true_mtd(run: ToxicityRun) -> tuple[int, str] | None:
    """With its risk, because the level nearest the target may still be far from it."""
    if (level := run.summary.true_mtd) is None:
        return None
    return (
        level,
        f"True MTD: level {level_name(run.design, level)} ({percent(run.summary.true_toxicity[level - 1])} DLTs)",
    )


def draw_estimates(runs: Sequence[ToxicityRun]) -> Json | None:
    boxes = [box for slot in slots(runs) if (box := _boxes(slot))]
    if not boxes:
        return None
    first, half = runs[0], GROUP_WIDTH / 2
    truth = style.trace("True toxicity", [], [], "lines", line={"color": style.INK, "width": 2.5})
    for level, risk, label in zip(levels_of(first), first.summary.true_toxicity, _truths(first), strict=True):
        truth["x"] += [level - half, level + half, None]
        truth["y"] += [risk, risk, None]
        truth |= style.hover([*truth.get("hovertext", []), label, label, ""])
    highest = max(*first.summary.true_toxicity, *(run.design.target for run in runs))
    highest = max(highest, *(max(box["upperfence"]) for box in boxes))
    targets = {run.design.target: target_line(run.design, "y") for run in runs}
    return style.figure(
        [*boxes, truth],
        level_axis(first.design),
        probability_axis("Probability of a DLT", highest),
        [*targets.values(), *true_level_stripes(runs, true_mtd)],
        height_for(runs),
    )


def draw_path(run: ToxicityRun, trial: ToxicityTrial) -> Json:
    count = len(trial.levels)
    line = {"color": style.tint(style.GREY, 0.5), "width": 1}
    data = [style.trace("Course", range(1, count + 1), trial.levels, "lines", line=line, showlegend=False)]
    for outcome in (NO_DLT, DLT):
        if patients := [n for n, dlt in enumerate(trial.dlts, 1) if bool(dlt) == (outcome is DLT)]:
            levels = [trial.levels[n - 1] for n in patients]
            labels = [
                f"<b>Patient {n}</b>: {outcome.name}<br>{dose_name(run.design, level)}"
                for n, level in zip(patients, levels, strict=True)
            ]
            marker = outcome_marker(outcome, style.marker_size(count))
            data.append(style.trace(outcome.name, patients, levels, "markers", marker=marker, **style.hover(labels)))
    stop = style.threshold("Stopped early: no level selected", "x", count + 0.5, style.VERMILION, "dot")
    return style.figure(
        data,
        count_axis("Simulated patient, in enrolment order", 1, max(count, 1)),
        level_axis(run.design, upright=True),
        [*true_level_stripes([run], true_mtd, "y"), _selection(run, trial.selected, "y") if trial.selected else stop],
    )


def draw_final_curve(run: ToxicityRun, trial: ToxicityTrial) -> Json:
    design, levels, truth = run.design, levels_of(run), run.summary.true_toxicity
    p_tox = {level: p for level, p in enumerate(trial.p_tox, 1) if p is not None}
    estimates = [f"{dose_name(design, level)}<br>Estimate {percent(p)}" for level, p in p_tox.items()]
    name = "Final estimate" if design.uses_dlts else f"Final estimate ({OTHER_RISK})"
    true_look = {"line": {"color": style.INK, "width": 1.5}, "marker": {"symbol": "square", "size": 7}}
    look = {"line": {"color": style.BLUE, "width": 2.5}, "marker": {"size": 9}}
    data = [
        style.trace("True toxicity", levels, truth, "lines+markers", **true_look, **style.hover(_truths(run))),
        style.trace(name, list(p_tox), list(p_tox.values()), "lines+markers", **look, **style.hover(estimates)),
        _observed(design, trial),
    ]
    shapes = [target_line(design, "y"), *true_level_stripes([run], true_mtd)]
    if trial.selected:
        shapes.append(_selection(run, trial.selected, "x"))
    highest = max(design.target, *(value for part in data for value in part["y"]))
    return style.figure(data, level_axis(design), probability_axis("Probability of a DLT", highest), shapes)


def outcome_marker(outcome: Outcome, size: int) -> Json:
    outline = {"color": outcome.outline, "width": size / 20}
    return {"symbol": outcome.symbol, "size": size + outcome.larger, "color": outcome.fill, "line": outline}


def _boxes(slot: Slot) -> Json | None:
    """Quantiles only, so that the figure's size does not grow with the number of trials."""
    run = slot.run
    finals = np.array([trial.p_tox for trial in run.trials if trial.selected], dtype=float)
    if not len(finals) or not run.design.needs_sampler:
        return None
    quantiles = np.quantile(finals, list(BOX.values()), axis=0).round(5).tolist()
    return {
        "type": "box",
        "name": slot.name if run.design.uses_dlts else f"{slot.name}<br>({OTHER_RISK})",
        "x": slot.at(levels_of(run)),
        **dict(zip(BOX, quantiles, strict=True)),
        "width": 0.8 * slot.width,
        "boxpoints": False,
        "fillcolor": style.tint(slot.colour, 0.75),
        "line": {"color": style.INK, "width": 0.9},
        # Plotly's labels would call the whiskers a minimum and a maximum.
        "hoverinfo": "skip",
    }


def _truths(run: ToxicityRun) -> list[str]:
    risks = enumerate(run.summary.true_toxicity, 1)
    return [f"{dose_name(run.design, level)}<br>True toxicity {percent(risk)}" for level, risk in risks]


def _observed(design: ToxicityDesign, trial: ToxicityTrial) -> Json:
    outcomes: dict[int, list[int]] = {level: [] for level in sorted(trial.levels)}
    for level, dlt in zip(trial.levels, trial.dlts, strict=True):
        outcomes[level].append(dlt)
    counts = [f"{sum(dlts)}/{len(dlts)}" for dlts in outcomes.values()]
    rates = [sum(dlts) / len(dlts) for dlts in outcomes.values()]
    return style.trace(
        "Observed DLT rate",
        list(outcomes),
        rates,
        "markers+text" if len(design.doses) <= 12 else "markers",
        marker={"symbol": "diamond", "size": 9, "color": style.WHITE, "line": {"color": style.VERMILION, "width": 2}},
        text=counts,
        # Off the rising curves, and out of the legend.
        textposition=["bottom right" if rate >= 0.5 else "top left" for rate in rates],
        cliponaxis=False,
        **style.hover([f"{dose_name(design, n)}<br>DLTs {text}" for n, text in zip(outcomes, counts, strict=True)]),
    )


def _selection(run: ToxicityRun, level: int, axis: str) -> Json:
    return style.threshold(f"Selected: level {level_name(run.design, level)}", axis, level, style.PURPLE, "dot")


COMPARISONS: dict[str, SimulationFigure[[Any]]] = {
    **share_figures(true_mtd, "Diamonds show the selection if every patient's outcome were known at every dose."),
    "estimates": SimulationFigure(
        "Final estimates against the truth",
        "Simulated trials that did not stop early, with designs in the order of the legend. "
        "Boxes show the median and quartiles, and whiskers the middle 95% of trials. "
        "Designs without a model are left out.",
        draw_estimates,
    ),
}

TRIALS: dict[str, SimulationFigure[[Any, Any]]] = {
    "path": SimulationFigure(
        "Patient by patient",
        "The level that each simulated patient was given, their outcome, and how the trial ended.",
        draw_path,
    ),
    "curve": SimulationFigure(
        "The final curve against the truth",
        "The last estimates in this simulated trial. Counts are DLTs out of the patients treated.",
        draw_final_curve,
    ),
}
