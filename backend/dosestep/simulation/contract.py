"""What each kind of trial provides for simulation, so that running and storing need no branch per kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from dosestep.dosing.contract import Design, DesignT, Strict
from dosestep.dosing.fields import Remark
from dosestep.errors import InputError, validated
from dosestep.plots.view import Json
from dosestep.spreadsheets import Cell

Inputs = ParamSpec("Inputs")


@dataclass(frozen=True)
class SimulationFigure(Generic[Inputs]):
    """`draw` gives None when the figure does not apply, such as final estimates when every trial stopped."""

    title: str
    caption: str
    draw: Callable[Inputs, Json | None]


class Scenario(Strict):
    """The truth that a design is tried against."""

    name: Remark | None = Field(None, max_length=120, title="Name")


class SimulatedTrial(BaseModel):
    """One trial's path and end."""

    def row(self) -> dict[str, Cell]:
        """For a spreadsheet with a line per trial."""
        return {name: " ".join(map(str, v)) if isinstance(v, list) else v for name, v in self.model_dump().items()}


class Summary(BaseModel):
    """Operating characteristics. Shares are fractions."""

    trials: int
    seed: int
    errors: dict[str, Any] = Field(description="The Monte Carlo standard error of each figure, under its name.")
    notes: list[str] = Field(default_factory=list)

    def share_text(self, name: str, place: int | None = None) -> str:
        """A figure with its error. `place` picks from a list, counting from 1."""
        value, error = getattr(self, name), self.errors[name]
        if value is not None and place:
            value, error = value[place - 1], error[place - 1]
        return "" if value is None else f"{value:.1%} ± {100 * error:.1f}"

    def mean_text(self, name: str) -> str:
        return f"{getattr(self, name):.2f} ± {self.errors[name]:.2f}"

    @abstractmethod
    def headlines(self) -> dict[str, str]:
        """The few figures by which designs are compared, as text with their errors."""

    @abstractmethod
    def tables(self) -> list[list[list[str]]]:
        """The rest as text, each table with its heading row first."""


class LevelSummary(Summary):
    doses: list[float]
    dose_labels: list[str] | None = None

    def level_name(self, level: int) -> str:
        return self.dose_labels[level - 1] if self.dose_labels else str(level)


ScenarioT = TypeVar("ScenarioT", bound=Scenario)
TrialT = TypeVar("TrialT", bound=SimulatedTrial)
SummaryT = TypeVar("SummaryT", bound=Summary)


class Simulator(ABC, Generic[DesignT, ScenarioT, TrialT, SummaryT]):
    # Trials in one task: about a second's work, so that progress shows and a cancel is soon heard.
    batch: ClassVar[int]
    most_trials: ClassVar[int]
    most_patients: ClassVar[int]
    # Figures of the runs under one scenario, and of one run's single trial, in the order in which a page shows them.
    comparisons: ClassVar[dict[str, SimulationFigure[[Any]]]]
    trial_figures: ClassVar[dict[str, SimulationFigure[[Any, Any]]]]
    # The report's paragraphs on how this kind's patients and figures come about.
    method: ClassVar[tuple[str, ...]] = ()
    scenario: type[ScenarioT]
    trial: type[TrialT]
    summary: type[SummaryT]

    def check(self, design: DesignT, scenario: ScenarioT) -> None:
        """Raise `InputError` if the two cannot be simulated together."""
        if self.sample_size(design) > self.most_patients:
            raise InputError.at("max_patients", f"must be at most {self.most_patients} for a simulation")

    @staticmethod
    def sample_size(design: Design) -> int:
        size: int | None = dict(design)["max_patients"]
        if size is None:
            raise InputError.at("max_patients", "is required in the design: a simulated trial must end")
        return size

    @abstractmethod
    def run_trial(self, design: DesignT, scenario: ScenarioT, seed: int, number: int) -> TrialT:
        """Trial `number`, from 1. Its patients depend on the scenario, seed and number, never on the design."""

    @abstractmethod
    def summarise(self, design: DesignT, scenario: ScenarioT, seed: int, trials: Sequence[TrialT]) -> SummaryT: ...

    @abstractmethod
    def ready_scenarios(self, design: DesignT) -> list[ScenarioT]:
        """Named scenarios, in the design's own doses and units."""

    def ready_variants(self, design: DesignT) -> dict[str, DesignT]:
        """Named changes to the design that are worth comparing with it."""
        return {}


AnySimulator = Simulator[Any, Any, Any, Any]


def changed(design: DesignT, changes: dict[str, dict[str, Any]]) -> dict[str, DesignT]:
    """The named variants that differ from the design."""
    variants = {name: validated(type(design), design.model_dump() | change) for name, change in changes.items()}
    return {name: variant for name, variant in variants.items() if variant != design}


def generator(seed: int, number: int, stream: int = 0) -> np.random.Generator:
    """Each trial has its own, so the result is the same for any number of workers."""
    return np.random.default_rng([seed, number, stream])
