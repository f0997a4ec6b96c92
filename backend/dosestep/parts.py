"""All that a kind of trial provides. Its folder in `kinds` has one `PARTS`, and nothing outside branches on it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from dosestep.documents.tables import Columns
from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.kind import TrialKind
from dosestep.dosing.wording import Table
from dosestep.files.contract import KindInFiles
from dosestep.offers.exposure import Exposure
from dosestep.offers.follow_up import FollowUp
from dosestep.offers.look_ahead import Assumptions, LookAhead
from dosestep.offers.sensitivity import Alternative, MissingFields
from dosestep.offers.virtual_patients import VirtualPatients
from dosestep.offers.what_if import Supposition, WhatIf
from dosestep.plots.view import TrialFigures
from dosestep.simulation.contract import AnySimulator


class Example(NamedTuple):
    """A trial of the demo. Every patient is simulated."""

    code: str
    title: str
    design: dict[str, Any]
    patients: dict[str, dict[str, Any]]
    # By subject, a design that replaces the last one before they are entered, and why.
    amendments: Mapping[str, tuple[dict[str, Any], str]] = {}


class ExampleStudy(NamedTuple):
    """A study of the demo, whose arms get their simulated patients from one export."""

    code: str
    arms: Mapping[str, Example]
    export: Path
    answers: Mapping[str, str]


@dataclass(frozen=True)
class Parts:
    kind: TrialKind[Any, Any, Any]
    designs: Sequence[type[Design]]
    # A value for every field that some design requires, so that a worker can compile its model before any trial.
    sample_values: dict[str, Any]
    files: KindInFiles[Any]
    figures: TrialFigures
    simulator: AnySimulator
    examples: Callable[[], Iterable[Example]]
    example_studies: Callable[[], Iterable[ExampleStudy]] = tuple
    # What a fit derives for each patient. It may replace the report's columns, and gives tables of its own.
    report_tables: Callable[[Any, Any, Any, Columns], Iterable[Table]] = lambda *_: ()
    # The rest is optional. Where a kind leaves one out, its route answers 409 and the report omits it.
    look_ahead: Callable[[Any, Mapping[str, Any], Assumptions, str | None], LookAhead] | None = None
    what_if: Callable[[Any, Mapping[str, Any], Supposition, str | None], WhatIf] | None = None
    sensitivity: Callable[[Any, Mapping[str, Any], MissingFields], list[Alternative]] | None = None
    follow_up: FollowUp | None = None
    exposure: Exposure | None = None
    virtual_patients: VirtualPatients | None = None
