"""One simulated trial for the biologically optimal dose, with PK/PD re-estimated after each cohort."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from dosestep.dosing.engine.estimates import Estimates
from dosestep.dosing.fields import NotAFlag
from dosestep.errors import InputError
from dosestep.kinds.bod import responses
from dosestep.kinds.bod.decision import decide
from dosestep.kinds.bod.design import BodDesign, PkPdRates
from dosestep.kinds.bod.patient import BodPatient, Measurement, Response
from dosestep.kinds.bod.sampling_plan import SamplingPlan, plan_sampling
from dosestep.pk.pkpd import Rates
from dosestep.simulation.contract import Scenario, SimulatedTrial, generator

Chance = Annotated[float, Field(ge=0, le=1), NotAFlag]


class BodScenario(Scenario):
    p_success: list[Chance] = Field(title="True probability of success", description="One for each dose.")
    p_tox: list[Chance] = Field(title="True probability of toxicity", description="One for each dose.")
    pkpd: PkPdRates | None = Field(None, title="True PK/PD parameters", description="The design's if left out.")

    @model_validator(mode="after")
    def _probabilities(self) -> Self:
        if len(self.p_success) != len(self.p_tox):
            raise InputError.at("p_success", "must have as many values as p_tox")
        if any(success + toxicity > 1 + 1e-9 for success, toxicity in zip(self.p_success, self.p_tox, strict=True)):
            raise InputError.at("p_success", "must not add up to more than 1 with p_tox at any dose")
        return self

    def true_rates(self, design: BodDesign) -> Rates:
        return (self.pkpd or design.pkpd).rates


class BodTrial(SimulatedTrial):
    selected: int | None = Field(description="The final dose level; null after a stop.")
    levels: list[int]
    responses: list[Response]
    ka: float | None = Field(description="The last estimate, like the next three; null if it was never identified.")
    ke: float | None
    emax: float | None
    ec50: float | None


def virtual_patient(scenario: BodScenario, plan: SamplingPlan, level: int, random: np.random.Generator) -> BodPatient:
    """Sampled on the schedule that the trial has just given out."""
    design, luck = plan.design, random.random()
    toxic, works = scenario.p_tox[level - 1], scenario.p_success[level - 1]
    response: Response = "toxicity" if luck < toxic else "success" if luck > 1 - works else "neutral"
    measurements = []
    if schedule := plan.schedule(level):
        model, hours = design.pkpd.pkpd, np.repeat(schedule.hours, schedule.samples)
        values = model.course(scenario.true_rates(design), design.doses[level - 1], hours).values
        values = values + model.sds * random.standard_normal(values.shape)
        measurements = [Measurement(time=t, concentration=c, effect=e) for t, (c, e) in zip(hours, values, strict=True)]
    return BodPatient(dose_level=level, response=response, measurements=measurements)


def treat(
    design: BodDesign, scenario: BodScenario, seed: int, number: int, size: int
) -> tuple[BodTrial, list[BodPatient]]:
    patients: list[BodPatient] = []
    while True:
        counts, plan = responses.Counts.of(len(design.doses), patients), plan_sampling(design, patients)
        decision = decide(design, counts, Estimates(responses.exact(design, counts), glance=True), plan.efficiency)
        if decision.action != "dose" or decision.level is None:
            break
        cohort = min(design.cohort_size_after(counts), decision.slots or size)
        for patient in range(len(patients), min(len(patients) + cohort, size)):
            patients.append(virtual_patient(scenario, plan, decision.level, generator(seed, number, patient)))
    trial = BodTrial(
        selected=decision.level,
        levels=[patient.dose_level for patient in patients],
        responses=[patient.response for patient in patients],
        **{name: value if name in plan.fit.log_errors else None for name, value in plan.fit.rates._asdict().items()},
    )
    return trial, patients
