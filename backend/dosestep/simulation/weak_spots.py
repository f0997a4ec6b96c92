"""Where each design does worst, as the simulation's page and its report both say it."""

from collections.abc import Iterable

from pydantic import BaseModel

from dosestep.simulation.run import AnyRun


class WeakSpots(BaseModel):
    design_name: str
    paragraphs: list[str]


def weak_spots(runs: Iterable[AnyRun]) -> list[WeakSpots]:
    """Reads only the summaries. Under one scenario there is no worst."""
    by_design: dict[str, list[AnyRun]] = {}
    for run in runs:
        by_design.setdefault(run.design_name, []).append(run)
    found = []
    for name, own in by_design.items():
        summaries = {run.scenario_name: run.summary for run in own}
        if len(summaries) > 1 and (paragraphs := own[0].simulator.weak_spots(own[0].design, summaries)):
            found.append(WeakSpots(design_name=name, paragraphs=paragraphs))
    return found
