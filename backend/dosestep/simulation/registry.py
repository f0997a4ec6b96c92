"""The simulator of each kind of trial."""

from typing import Any

from dosestep.dosing.contract import Design
from dosestep.errors import validated
from dosestep.simulation.bod.simulator import BodSimulator
from dosestep.simulation.contract import Scenario, Simulator
from dosestep.simulation.inhibition.simulator import InhibitionSimulator
from dosestep.simulation.toxicity.simulator import ToxicitySimulator

AnySimulator = Simulator[Any, Any, Any, Any]

SIMULATORS: dict[str, AnySimulator] = {
    simulator.kind: simulator for simulator in (ToxicitySimulator(), BodSimulator(), InhibitionSimulator())
}


def simulator_of(design: Design) -> AnySimulator:
    return SIMULATORS[design.kind]


def read_scenario(design: Design, values: object) -> Scenario:
    scenario: Scenario = validated(simulator_of(design).scenario, values)
    return scenario
