"""The dose pathways of the committee's report."""

from typing import NamedTuple

from dosestep.dosing.contract.design import Design
from dosestep.dosing.wording import count
from dosestep.errors import InputError
from dosestep.offers.look_ahead import Assumptions, Branch
from dosestep.server.routes.offers import Present
from dosestep.server.routes.outlook import outlook

# What fits on a page.
MOST_PATHWAYS = 27


class Node(NamedTuple):
    outcome: str
    step: str
    stops: bool
    nodes: list["Node"]


class Pathways(NamedTuple):
    notes: list[str]
    rows: list[list[str]]  # The heading row first. Empty when there is no pathway.
    tree: list[Node]


def _ending(branch: Branch) -> str:
    if branch.action == "complete":
        return " is the MTD" if branch.mtd_reached else " is selected; the MTD is not reached"
    return "; enrolment waits" * (branch.enrolment == "wait")


def _step(design: Design, branch: Branch) -> str:
    return "stop" if branch.next_level is None else f"level {design.level_name(branch.next_level)}{_ending(branch)}"


def _tree(design: Design, branches: list[Branch]) -> list[Node]:
    return [
        Node(f"{b.dlts}/{b.patients}", _step(design, b), b.action == "stop", _tree(design, b.branches))
        for b in branches
    ]


def pathways(present: Present) -> Pathways:
    design = present.design
    cohorts = next((n for n in (3, 2) if (getattr(design, "cohort_size", 1) + 1) ** n <= MOST_PATHWAYS), 1)
    try:
        found = outlook(present, Assumptions(cohorts=cohorts))
    except InputError as error:  # The rest of the report is still wanted.
        return Pathways([f"The pathways cannot be worked out ({error})."], [], [])
    if not found.branches:
        return Pathways(found.notes, [], [])
    if found.aucs:
        aucs = "; ".join(f"{float(f'{auc:.4g}'):g}" for auc in found.aucs)
        values = f"{aucs} {found.unit or ''}".rstrip()
        found.notes.append(f"The {found.measure} assumed from the lowest level upward: {values}.")
    depth = max(map(len, found.pathways()))
    rows = [[*(f"Cohort {number}" for number in range(1, depth + 1)), "Then", "Limited by"]]
    for pathway in found.pathways():
        cells = [f"Level {design.level_name(b.level)}: {count(b.dlts, 'DLT')} in {b.patients}" for b in pathway]
        last = pathway[-1]
        then = "Stop" if last.next_level is None else f"L{design.name_dose(last.next_level)[1:]}"
        then += _ending(last)
        rules = ", ".join(dict.fromkeys(found.rule_titles[rule] for rule in last.limited_by))
        rows.append([*cells, *[""] * (depth - len(cells)), then, rules])
    return Pathways(found.notes, rows, _tree(design, found.branches))
