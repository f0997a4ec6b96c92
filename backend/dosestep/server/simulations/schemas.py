"""Simulations as the API takes and gives them."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field

from dosestep.dosing.fields import Count, NotAFlag, Strict
from dosestep.server.routes.analysis import DrawnFigure
from dosestep.server.routes.schemas import EXAMPLE_DESIGN, DesignBody
from dosestep.server.simulations.tables import Simulation
from dosestep.server.web.fields import Design, Title
from dosestep.simulation.runner import MOST_SEED
from dosestep.simulation.weak_spots import WeakSpots
from dosestep.spreadsheets import Cell

MOST_DESIGNS = 12
MOST_SCENARIOS = 40
EXAMPLE_SCENARIO: dict[str, Any] = {"name": "MTD at level 4", "toxic_auc": 10.96}

Seed = Annotated[int, Field(ge=0, le=MOST_SEED), NotAFlag]


class NamedDesign(Strict):
    name: Title = Field(max_length=120, examples=["PKTOX"])
    design: Design = Field(examples=[EXAMPLE_DESIGN | {"max_patients": 30}])


class SimulationOptions(BaseModel):
    design: Design = Field(description="Complete, with defaults and scales.")
    scenario_schema: dict[str, Any] = Field(description="JSON Schema of a scenario for this kind of trial.")
    scenarios: list[dict[str, Any]] = Field(description="Ready ones, in the design's doses and units.")
    standard: list[str] = Field(description="The names of the ready scenarios that make up the standard set, if any.")
    variants: list[NamedDesign] = Field(description="Changes to the design that are worth comparing with it.")
    usual: list[str] = Field(description="The variants that are established designs, such as BOIN.")
    most_trials: int


class NewSimulation(Strict):
    title: Title = Field(examples=["Operating characteristics for protocol 1"])
    designs: list[NamedDesign] = Field(min_length=1, max_length=MOST_DESIGNS)
    scenarios: list[dict[str, Any]] = Field(min_length=1, max_length=MOST_SCENARIOS, examples=[[EXAMPLE_SCENARIO]])
    trials: Annotated[int, NotAFlag] = Field(1000, description="For each design under each scenario.")
    seed: Seed = 1


class SimulationRecord(BaseModel):
    id: int
    title: str
    kind: str
    status: Literal["queued", "running", "done", "cancelled", "failed"]
    done: int = Field(description="Trials finished, over all designs and scenarios.")
    total: int
    cause: str | None = Field(description="Why it failed.")
    trials: int
    seed: int
    designs: list[NamedDesign]
    scenarios: list[dict[str, Any]]
    created_by: str
    started_by: str = Field(description="The same in words, which tell a token from a person.")
    created_at: datetime
    finished_at: datetime | None
    versions: dict[str, str]

    @classmethod
    def of(cls, simulation: Simulation) -> Self:
        request = simulation.request
        return cls(**request, **{name: getattr(simulation, name) for name in cls.model_fields if name not in request})


class SimulationOutcome(BaseModel):
    design: int = Field(description="Its index in the request, from 0, as is the scenario's.")
    scenario: int
    design_name: str
    scenario_name: str
    summary: dict[str, Any] = Field(description="As `dosestep simulate --json` prints it.")
    headlines: dict[str, str]
    tables: list[list[list[str]]] = Field(description="Each has its heading row first.")


class SimulationOutcomes(BaseModel):
    items: list[SimulationOutcome]
    weak_spots: list[WeakSpots] = Field(
        description="Where each design does worst, in words. For toxicity trials, once several scenarios are all done."
    )


class SimulationFigures(BaseModel):
    items: list[DrawnFigure]


class SingleTrial(SimulationFigures):
    trial: dict[str, Any]


class PatientsRequest(DesignBody):
    scenario: dict[str, Any] = Field(examples=[EXAMPLE_SCENARIO])
    seed: Seed = 1
    number: Count = Field(1, description="The simulated trial whose patients these are.")
    size: Count | None = Field(None, description="By default the design's `max_patients`, or else 30.")


class PatientRows(SimulationFigures):
    rows: list[dict[str, Cell]] = Field(description="One for each patient at each dose.")


class PatientsText(Strict):
    text: str = Field(description="CSV, or rows pasted from a spreadsheet.", examples=["clearance,volume\n9.5,104"])


class OwnPatients(BaseModel):
    patients: list[dict[str, float | None]] = Field(description="For a scenario's `patients`.")
