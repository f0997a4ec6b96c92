"""What a simulation is asked to do, and the checks that a request must pass."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from dosestep.dosing.contract.design import Design
from dosestep.errors import Fault, InputError
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.server.database.base import Document
from dosestep.server.simulations.schemas import NewSimulation
from dosestep.simulation.contract import AnySimulator, Scenario

MOST_PAIRS = 100
WORK_FACTOR = 2  # All pairs together may have this many times the trials that one may have.
MOST_PATIENTS_IN_ALL = 10_000_000  # A report holds every trial's path in memory.


@dataclass(frozen=True)
class Plan:
    names: list[str]
    designs: list[Design]
    scenarios: list[Scenario]
    trials: int
    seed: int

    @classmethod
    def stored(cls, request: Document) -> Self:
        designs = [read_design(named["design"]) for named in request["designs"]]
        scenarios = [read_scenario(designs[0], values) for values in request["scenarios"]]
        names = [named["name"] for named in request["designs"]]
        return cls(names, designs, scenarios, request["trials"], request["seed"])

    def document(self) -> Document:
        named = zip(self.names, self.designs, strict=True)
        return {
            "designs": [{"name": name, "design": design.model_dump(mode="json")} for name, design in named],
            "scenarios": [scenario.model_dump(mode="json") for scenario in self.scenarios],
            "trials": self.trials,
            "seed": self.seed,
        }

    @property
    def simulator(self) -> AnySimulator:
        return simulator_of(self.designs[0])

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """Design and scenario. A scenario's designs come together, so that a comparison is complete early."""
        return [(d, s) for s in range(len(self.scenarios)) for d in range(len(self.designs))]

    def scenario_name(self, index: int) -> str:
        return self.scenarios[index].name or f"Scenario {index + 1}"


def read_plan(body: NewSimulation) -> Plan:
    """Checks the designs, then the scenarios, then their pairs. Each step reports all of its faults at once."""
    faults: list[Fault] = []
    designs, scenarios = [], []
    for index, named in enumerate(body.designs):
        with _collecting(faults, f"designs.{index}.design"):
            designs.append(read_design(named.design))
    _refuse(faults)
    kind = designs[0].kind
    for index, design in enumerate(designs):
        if design.kind != kind:
            message = f"is for {design.kind} trials, and cannot be compared with a design for {kind} trials"
            faults.append(Fault(f"designs.{index}.design.model", message))
    for index, values in enumerate(body.scenarios):
        with _collecting(faults, f"scenarios.{index}"):
            scenario = read_scenario(designs[0], values)
            scenarios.append(scenario.model_copy(update={"name": scenario.name or f"Scenario {index + 1}"}))
    _refuse(faults)
    plan = Plan([named.name for named in body.designs], designs, scenarios, body.trials, body.seed)
    _refuse([*_repeated_names(plan), *_mismatches(plan)])
    _check_size(plan)
    return plan


@contextmanager
def _collecting(faults: list[Fault], parent: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += error.under(parent).faults


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise InputError(*dict.fromkeys(faults))


def _repeated_names(plan: Plan) -> Iterator[Fault]:
    for field, names in (("designs", plan.names), ("scenarios", [scenario.name for scenario in plan.scenarios])):
        for index, name in enumerate(names):
            if name in names[:index]:
                yield Fault(f"{field}.{index}.name", "is used twice, so the results could not be told apart")


def _mismatches(plan: Plan) -> Iterator[Fault]:
    for design, scenario in plan.pairs:
        try:
            plan.simulator.check(plan.designs[design], plan.scenarios[scenario])
        except InputError as error:
            for field, message in error.faults:
                if field.partition(".")[0] in plan.simulator.scenario.model_fields:
                    yield Fault(f"scenarios.{scenario}.{field}", f"{message} (with {plan.names[design]})")
                else:
                    yield Fault(f"designs.{design}.design.{field}".rstrip("."), message)


def _check_size(plan: Plan) -> None:
    simulator, pairs = plan.simulator, len(plan.pairs)
    if pairs > MOST_PAIRS:
        raise InputError.at("scenarios", f"make {pairs} pairs with the designs; at most {MOST_PAIRS} can run at once")
    patients = len(plan.scenarios) * sum(map(simulator.sample_size, plan.designs))
    most = min(simulator.most_trials, WORK_FACTOR * simulator.most_trials // pairs, MOST_PATIENTS_IN_ALL // patients)
    if not 1 <= plan.trials <= most:
        advice = "; fewer designs, scenarios or patients allow more" if most < simulator.most_trials else ""
        raise InputError.at("trials", f"must be from 1 to {most:,}{advice}")
