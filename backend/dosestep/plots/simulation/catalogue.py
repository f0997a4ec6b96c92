"""The simulation figures of each kind of trial, in the order in which a page shows them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from dosestep.dosing.contract import Design
from dosestep.errors import InputError
from dosestep.plots.simulation import bod, inhibition, patients, toxicity
from dosestep.plots.simulation.designs import TrueLevel
from dosestep.plots.simulation.shares import draw_allocation, draw_selection
from dosestep.plots.simulation.view import AnyRun, Inputs, SimulationFigure
from dosestep.plots.view import Json
from dosestep.simulation.contract import Scenario
from dosestep.simulation.toxicity.patients import virtual_patients

USUAL_SIZE = 30
ERROR_BARS = "Error bars reach one Monte Carlo standard error each way."


def _share_figures(true_level: TrueLevel, benchmark: str = "") -> dict[str, SimulationFigure[[Any]]]:
    """For any kind whose trials climb dose levels and select one."""
    return {
        "selection": SimulationFigure(
            "Which level is selected",
            f"The share of simulated trials that select each level, or stop. {ERROR_BARS} {benchmark}".strip(),
            partial(draw_selection, true_level),
        ),
        "allocation": SimulationFigure(
            "Where patients are treated",
            f"The share of all simulated patients who were given each level. {ERROR_BARS}",
            partial(draw_allocation, true_level),
        ),
    }


COMPARISONS: dict[str, dict[str, SimulationFigure[[Any]]]] = {
    "bod": {
        **_share_figures(bod.true_optimum, "The true optimum is the best safe level, whatever its efficiency."),
        "pk-estimates": bod.scatter_figure("Final PK estimates about the truth", "ka", "ke"),
        "pd-estimates": bod.scatter_figure("Final PD estimates about the truth", "ec50", "emax"),
    },
    "toxicity": {
        **_share_figures(
            toxicity.true_mtd, "Diamonds show the selection if every patient's outcome were known at every dose."
        ),
        "estimates": SimulationFigure(
            "Final estimates against the truth",
            "Simulated trials that did not stop early, with designs in the order of the legend. "
            "Boxes show the median and quartiles, and whiskers the middle 95% of trials.",
            toxicity.draw_estimates,
        ),
    },
    "inhibition": inhibition.COMPARISONS,
}

TRIALS: dict[str, dict[str, SimulationFigure[[Any, Any]]]] = {
    "bod": {
        "path": SimulationFigure(
            "Patient by patient",
            "The level that each simulated patient was given, their response, and how the trial ended.",
            bod.draw_path,
        ),
    },
    "toxicity": {
        "path": SimulationFigure(
            "Patient by patient",
            "The level that each simulated patient was given, their outcome, and how the trial ended.",
            toxicity.draw_path,
        ),
        "curve": SimulationFigure(
            "The final curve against the truth",
            "The model's last estimate in this simulated trial. Counts are DLTs out of the patients treated.",
            toxicity.draw_final_curve,
        ),
    },
    "inhibition": inhibition.TRIALS,
}

PATIENT_MAKERS: dict[str, Callable[[Any, int, int, int], object]] = {"toxicity": virtual_patients}

PATIENTS: dict[str, dict[str, SimulationFigure[[Any, Any]]]] = {
    "toxicity": {
        "concentrations": SimulationFigure(
            "Concentrations by dose",
            "Simulated, without assay error. Thick lines are the median of these patients. "
            "Thin lines are single patients at each dose; of a large group, only the first are drawn.",
            patients.draw_concentrations,
        ),
        "samples": SimulationFigure(
            "Samples at the true MTD",
            "The simulated concentrations with assay error. Values at or below zero count as below the limit "
            "and are left out. Of a large group, only the first patients are drawn.",
            patients.draw_samples,
        ),
        "outcomes": SimulationFigure(
            "Exposure and outcome at every dose",
            "A simulated patient has a DLT when the true AUC times their sensitivity reaches the toxic AUC. "
            "Of a large group, only the first patients are drawn.",
            patients.draw_outcomes,
        ),
    },
}


def draw_comparison(runs: Sequence[AnyRun]) -> list[Json]:
    """The runs of one scenario. Designs with other doses get figures of their own: their levels are not the same."""
    groups: dict[object, list[AnyRun]] = {}
    for run in runs:
        groups.setdefault((run.design.kind, run.design.dose_unit, *run.design.doses), []).append(run)
    items = []
    for place, group in enumerate(groups.values(), 1):
        for item in _draw(COMPARISONS.get(group[0].design.kind, {}), group):
            if len(groups) > 1:
                item |= {"name": f"{item['name']}-{place}", "title": f"{item['title']} (set of doses {place})"}
            items.append(item)
    return items


def draw_trial(run: AnyRun, number: int) -> list[Json]:
    if not 1 <= number <= len(run.trials):
        raise InputError.at("number", f"must be from 1 to {len(run.trials):,}")
    return _draw(TRIALS.get(run.design.kind, {}), run, run.trials[number - 1])


def draw_patients(design: Design, scenario: Scenario, seed: int, number: int, size: int | None = None) -> list[Json]:
    """The patients of trial `number`: as many as the design treats, unless `size` is given."""
    if design.kind not in PATIENTS:
        return []
    size = size or dict(design).get("max_patients") or USUAL_SIZE
    return _draw(PATIENTS[design.kind], design, PATIENT_MAKERS[design.kind](scenario, seed, number, size))


def _draw(
    figures: Mapping[str, SimulationFigure[Inputs]], /, *args: Inputs.args, **kwargs: Inputs.kwargs
) -> list[Json]:
    return [
        {"name": name, "title": figure.title, "caption": figure.caption, "figure": drawn}
        for name, figure in figures.items()
        if (drawn := figure.draw(*args, **kwargs)) is not None
    ]
