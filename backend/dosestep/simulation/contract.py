"""What each kind of trial provides for simulation, so that running and storing need no branch per kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, ParamSpec, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from dosestep.dosing.contract.design import Design, DesignT
from dosestep.dosing.fields import Remark, Strict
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


class OverviewLine(NamedTuple):
    title: str
    by_dose: dict[float, str]
    totals: dict[str, str]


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

    def truth_lines(self) -> list[OverviewLine]:
        """The scenario's own lines of the table over all scenarios and designs."""
        return []

    def overview_lines(self) -> list[OverviewLine]:
        return [OverviewLine("", {}, self.headlines())]

    @abstractmethod
    def headlines(self) -> dict[str, str]:
        """The few figures by which designs are compared, as text with their errors."""

    @abstractmethod
    def tables(self) -> list[list[list[str]]]:
        """The rest as text, each table with its heading row first."""


class LevelSummary(Summary):
    doses: list[float]
    dose_labels: list[str] | None = None
    stopped: float
    selected: list[float] = Field(description="Share of all trials; with `stopped` it sums to 1.")
    allocated: list[float] = Field(description="Share of all patients treated.")
    patients: float = Field(description="Mean per trial.")

    @abstractmethod
    def overview_totals(self) -> dict[str, str]: ...

    def truth_line(self, title: str, shares: list[float], best: int | None) -> OverviewLine:
        cells = (f"{round(100 * share, 1):g}{'*' * (level == best)}" for level, share in enumerate(shares, 1))
        return OverviewLine(title, dict(zip(self.doses, cells, strict=True)), {})

    def overview_lines(self) -> list[OverviewLine]:
        def by_dose(shares: list[float], whole: float) -> dict[float, str]:
            return {dose: f"{whole * share:.1f}" for dose, share in zip(self.doses, shares, strict=True)}

        totals = {"Stops early, %": f"{100 * self.stopped:.1f}", "Size": f"{self.patients:.1f}"}
        return [
            OverviewLine("Selected, %", by_dose(self.selected, 100), totals | self.overview_totals()),
            OverviewLine("Patients", by_dose(self.allocated, self.patients), {}),
        ]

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
        if (size := design.largest_size) is None:
            raise InputError.at("max_patients", "is required in the design: a simulated trial must end")
        return size

    @abstractmethod
    def run_trial(self, design: DesignT, scenario: ScenarioT, seed: int, number: int) -> TrialT:
        """Trial `number`, from 1. Its patients depend on the scenario, seed and number, never on the design."""

    def batch_for(self, design: DesignT, scenario: ScenarioT) -> int:
        """For a kind in which some designs are far quicker than others."""
        return self.batch

    def run_batch(self, design: DesignT, scenario: ScenarioT, seed: int, numbers: range) -> list[TrialT]:
        """What a worker runs."""
        return [self.run_trial(design, scenario, seed, number) for number in numbers]

    @abstractmethod
    def summarise(self, design: DesignT, scenario: ScenarioT, seed: int, trials: Sequence[TrialT]) -> SummaryT: ...

    @abstractmethod
    def ready_scenarios(self, design: DesignT) -> list[ScenarioT]:
        """Named scenarios, in the design's own doses and units."""

    @abstractmethod
    def describe(self, design: DesignT) -> list[str]:
        """The design in sentences, for a protocol."""

    def standard_scenarios(self, design: DesignT) -> list[ScenarioT]:
        """Those of the ready scenarios that every design should be tried against."""
        return []

    def weak_spots(self, design: DesignT, summaries: Mapping[str, SummaryT]) -> list[str]:
        """Where the design does worst, in short paragraphs. `summaries` are by the scenario's name."""
        return []

    def usual_designs(self, design: DesignT) -> dict[str, DesignT]:
        """The established designs that a reviewer expects beside it."""
        return {}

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
    # The same as `default_rng` of these three, in half the time.
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(np.array([seed, number, stream], np.uint32))))
