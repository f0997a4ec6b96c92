"""One table over all scenarios and designs, with no merged cells, so that a word processor takes it as it is."""

from collections.abc import Sequence
from typing import NamedTuple

from dosestep.dosing.wording import legible
from dosestep.simulation.contract import OverviewLine
from dosestep.simulation.run import AnyRun


class Row(NamedTuple):
    cells: list[str]
    is_truth: bool


def overview(by_scenario: Sequence[Sequence[AnyRun]]) -> tuple[list[str], list[Row]]:
    """The heading, and the rows. Designs with other doses share the columns of the amounts that they have in common."""
    named: list[tuple[str, OverviewLine, bool]] = []
    for runs in by_scenario:
        shown: list[OverviewLine] = []
        for run in runs:
            if (truths := run.summary.truth_lines()) != shown:
                named += [(run.scenario_name * (not place), line, True) for place, line in enumerate(truths)]
                shown = truths
            lines = run.summary.overview_lines()
            name = run.design_name if truths else f"{run.scenario_name}: {run.design_name}"
            named += [(name * (not place), line, False) for place, line in enumerate(lines)]
    doses = sorted({dose for _, line, _ in named for dose in line.by_dose})
    totals = list(dict.fromkeys(title for _, line, _ in named for title in line.totals))
    rows = [
        Row(
            [name, line.title, *(line.by_dose.get(d, "") for d in doses), *(line.totals.get(t, "") for t in totals)],
            truth,
        )
        for name, line, truth in named
    ]
    return ["Scenario and design", "Dose" * bool(doses), *(legible(dose) for dose in doses), *totals], rows
