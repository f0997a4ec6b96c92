"""What a simulation's figures are drawn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec, TypeVar

from dosestep.dosing.contract import Design
from dosestep.plots.view import Json
from dosestep.simulation.contract import Scenario, SimulatedTrial, Summary

DesignT = TypeVar("DesignT", bound=Design, covariant=True)
ScenarioT = TypeVar("ScenarioT", bound=Scenario, covariant=True)
SummaryT = TypeVar("SummaryT", bound=Summary, covariant=True)
TrialT = TypeVar("TrialT", bound=SimulatedTrial, covariant=True)
Inputs = ParamSpec("Inputs")


@dataclass(frozen=True)
class Run(Generic[DesignT, ScenarioT, SummaryT, TrialT]):
    """One design under one scenario. `trials` are in order, from number 1."""

    design_name: str
    scenario_name: str
    design: DesignT
    scenario: ScenarioT
    summary: SummaryT
    trials: Sequence[TrialT]


AnyRun = Run[Any, Any, Any, Any]


@dataclass(frozen=True)
class SimulationFigure(Generic[Inputs]):
    """`draw` gives None when the figure does not apply, such as final estimates when every trial stopped."""

    title: str
    caption: str
    draw: Callable[Inputs, Json | None]
