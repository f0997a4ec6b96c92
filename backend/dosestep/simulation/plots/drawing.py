"""Draws a simulation's figures, whatever its kind of trial."""

from collections.abc import Mapping, Sequence

from dosestep.errors import InputError
from dosestep.plots.view import Json
from dosestep.simulation.contract import Inputs, SimulationFigure
from dosestep.simulation.run import AnyRun


def draw_comparison(runs: Sequence[AnyRun]) -> list[Json]:
    """The runs of one scenario. Designs with other doses get figures of their own: their levels are not the same."""
    groups: dict[object, list[AnyRun]] = {}
    for run in runs:
        groups.setdefault((run.design.kind, run.design.dose_unit, *run.design.doses), []).append(run)
    items = []
    for place, group in enumerate(groups.values(), 1):
        for item in draw_each(group[0].simulator.comparisons, group):
            if len(groups) > 1:
                item |= {"name": f"{item['name']}-{place}", "title": f"{item['title']} (set of doses {place})"}
            items.append(item)
    return items


def draw_trial(run: AnyRun, number: int) -> list[Json]:
    if not 1 <= number <= len(run.trials):
        raise InputError.at("number", f"must be from 1 to {len(run.trials):,}")
    return draw_each(run.simulator.trial_figures, run, run.trials[number - 1])


def draw_each(
    figures: Mapping[str, SimulationFigure[Inputs]], /, *args: Inputs.args, **kwargs: Inputs.kwargs
) -> list[Json]:
    return [
        {"name": name, "title": figure.title, "caption": figure.caption, "figure": drawn}
        for name, figure in figures.items()
        if (drawn := figure.draw(*args, **kwargs)) is not None
    ]
