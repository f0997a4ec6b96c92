"""A finished simulation, which figures, sheets and reports are made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from dosestep.dosing.contract.design import Design
from dosestep.simulation.contract import AnySimulator, Scenario, SimulatedTrial, Summary

DesignT = TypeVar("DesignT", bound=Design, covariant=True)
ScenarioT = TypeVar("ScenarioT", bound=Scenario, covariant=True)
SummaryT = TypeVar("SummaryT", bound=Summary, covariant=True)
TrialT = TypeVar("TrialT", bound=SimulatedTrial, covariant=True)


@dataclass(frozen=True)
class Run(Generic[DesignT, ScenarioT, SummaryT, TrialT]):
    """One design under one scenario. `trials` are in order, from number 1."""

    simulator: AnySimulator
    design_name: str
    scenario_name: str
    design: DesignT
    scenario: ScenarioT
    summary: SummaryT
    trials: Sequence[TrialT]


AnyRun = Run[Any, Any, Any, Any]
