"""Simulated operating characteristics, as an appendix for a protocol."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, TypeVar

from dosestep.documents.shell import render
from dosestep.documents.wording import NOTHING, listing
from dosestep.dosing.wording import count
from dosestep.plots.view import Json
from dosestep.simulation.contract import Scenario
from dosestep.simulation.overview import overview
from dosestep.simulation.plots.drawing import draw_comparison
from dosestep.simulation.run import AnyRun
from dosestep.simulation.weak_spots import weak_spots

# What fits across a printed page.
DESIGNS_ABREAST = 4

Lines = list[tuple[str, str]]
Table = list[list[str]]
T = TypeVar("T")


class Section(NamedTuple):
    """One scenario's results. `missing` names the designs that have none under it."""

    name: str
    lines: Lines
    runs: list[AnyRun]
    missing: list[str]
    comparison: list[Table]
    notes: list[str]
    figures: list[Json]


def simulation_report(
    title: str,
    runs: Sequence[AnyRun],
    trials: int,
    seed: int,
    versions: Mapping[str, str],
    created_by: str,
    created_at: datetime,
) -> bytes:
    """`runs` may come in any order. Designs and scenarios appear in the order in which they are first met."""
    designs = _distinct([(run.design_name, run.design) for run in runs])
    scenarios = _distinct([(run.scenario_name, run.scenario) for run in runs])
    design_lines, own_design_lines = _shared_and_own(
        [listing(design, design.titles(type(design))) for _, design in designs]
    )
    scenario_lines, own_scenario_lines = _shared_and_own([_scenario_lines(scenario) for _, scenario in scenarios])
    sections = []
    for (name, scenario), lines in zip(scenarios, own_scenario_lines, strict=True):
        own = [run for run in runs if (run.scenario_name, run.scenario) == (name, scenario)]
        own.sort(key=lambda run: designs.index((run.design_name, run.design)))
        finished = [(run.design_name, run.design) for run in own]
        missing = [design[0] for design in designs if design not in finished]
        sections.append(Section(name, lines, own, missing, _comparison(own), _notes(own), draw_comparison(own)))
    return render(
        "dosestep.simulation",
        "simulation.html",
        title=f"{title}: simulated operating characteristics",
        draws_figures=any(section.figures for section in sections),
        heading=title,
        trials=f"{trials:,}",
        seed=seed,
        versions=dict(versions),
        created_by=created_by,
        created_at=created_at,
        method=dict.fromkeys(paragraph for run in runs for paragraph in run.simulator.method),
        designs=[
            (name, design, runs[0].simulator.describe(design), lines)
            for (name, design), lines in zip(designs, own_design_lines, strict=True)
        ],
        overview=overview([section.runs for section in sections]),
        weak_spots=weak_spots(run for section in sections for run in section.runs),
        design_lines=design_lines,
        scenario_lines=scenario_lines,
        sections=sections,
    ).encode()


def _distinct(items: list[T]) -> list[T]:
    """Designs and scenarios hold lists, so they cannot go into a set."""
    return [item for place, item in enumerate(items) if items.index(item) == place]


def _shared_and_own(listings: list[Lines]) -> tuple[Lines, list[Lines]]:
    """What all have in common is said once, so that the differences stand out."""
    shared = [line for lines in listings[:1] for line in lines if all(line in other for other in listings)]
    return shared, [[line for line in lines if line not in shared] for lines in listings]


def _scenario_lines(scenario: Scenario) -> Lines:
    """A user's own patients would fill pages, so only their number is given."""
    if own := dict(scenario).get("patients"):
        text = f"{count(len(own), 'patient')}, drawn with replacement in place of the medians and variations"
        scenario = scenario.model_copy(update={"patients": text})
    return [line for line in listing(scenario) if line[0] != Scenario.model_fields["name"].title]


def _comparison(runs: Sequence[AnyRun]) -> list[Table]:
    tables = []
    for start in range(0, len(runs), DESIGNS_ABREAST):
        abreast = runs[start : start + DESIGNS_ABREAST]
        headlines = [run.summary.headlines() for run in abreast]
        titles = dict.fromkeys(title for figures in headlines for title in figures)
        rows = [[title, *(figures.get(title) or NOTHING for figures in headlines)] for title in titles]
        tables.append([["Design", *(run.design_name for run in abreast)], *rows])
    return tables


def _notes(runs: Sequence[AnyRun]) -> list[str]:
    shared = [note for note in runs[0].summary.notes if all(note in run.summary.notes for run in runs)]
    return shared + [f"{run.design_name}: {note}" for run in runs for note in run.summary.notes if note not in shared]
