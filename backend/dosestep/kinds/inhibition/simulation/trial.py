"""One simulated inhibition trial. Each cohort's sequence comes from the live recommendation itself."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from dosestep.dosing.fields import NotAFlag, Positive
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.kind import InhibitionKind
from dosestep.kinds.inhibition.patient import Dated, InhibitionPatient
from dosestep.pk.indirect_response import response
from dosestep.pk.two_compartment import Exposure
from dosestep.simulation.contract import Scenario, SimulatedTrial, generator
from dosestep.spreadsheets import Cell

# The poster's PK samples (1, 8, 24, 72 and 168 hours, and an hour before the next dose), as shares of its 14 days.
PK_SHARES = np.array([1, 8, 24, 72, 168, 335]) / 336
PARAMETERS = ("ic50", "kout", "omega_ic50", "omega_kout")
LEAST_VALUE = 1e-12

Variation = Annotated[float, Field(ge=0.01, le=1.5), NotAFlag]


class InhibitionScenario(Scenario):
    """The PK is the design's population model."""

    kout: Positive = Field(title="True kout", description="Per day.")
    ic50: Positive = Field(title="True IC50")
    omega_kout: Variation = Field(0.3, title="Variation in kout", description="SD of its log between patients.")
    omega_ic50: Variation = Field(0.3, title="Variation in IC50", description="SD of its log between patients.")
    residual: Variation = Field(0.1, title="Residual error", description="SD of a log response.")
    responses_per_dose: Literal[1, 2] = Field(
        2, title="Responses per dose", description="1: at the peak effect. 2: also before the next dose."
    )

    def peak_day(self, design: InhibitionDesign) -> float:
        """In a typical patient after the middle dose of the first sequence."""
        return design.single_dose.peak(self.kout, design.first_sequence[len(design.first_sequence) // 2] / self.ic50)[0]

    def true_doses(self, design: InhibitionDesign) -> list[float | None]:
        doses = self.ic50 * design.single_dose.doses_per_ic50(np.array([self.kout]), design.fractions)[0]
        return [float(dose) if np.isfinite(dose) else None for dose in doses]


class InhibitionTrial(SimulatedTrial):
    sequences: list[list[float]] = Field(description="What each cohort was given.")
    failed_fits: int = Field(description="After one of these the next cohort got the same sequence.")
    estimates: dict[str, tuple[float, float, float]] = Field(
        description="Median and 95% interval at the end, by parameter or target dose; empty if the last fit failed."
    )

    def row(self) -> dict[str, Cell]:
        given: dict[str, Cell] = {f"cohort {n}": " ".join(map(str, s)) for n, s in enumerate(self.sequences, 1)}
        ends = ("", " lower", " upper")
        found = {name + end: v for name, values in self.estimates.items() for end, v in zip(ends, values, strict=True)}
        return given | {"failed_fits": self.failed_fits} | found


def virtual_patient(
    design: InhibitionDesign, scenario: InhibitionScenario, doses: list[float], random: np.random.Generator
) -> InhibitionPatient:
    """The same patient, with the same errors, whether one response is taken per dose or two."""
    scores, starts = random.standard_normal(6), design.interval_days * np.arange(len(doses))
    noise = random.standard_normal((len(doses), len(PK_SHARES) + 2))
    own_pk = design.pk.typical.scaled(design.pk.omega * scores[:4])
    exposure = Exposure(own_pk, starts, np.array(doses), design.infusion_days)
    own = np.array([scenario.kout, scenario.ic50]) * np.exp(scores[4:] * (scenario.omega_kout, scenario.omega_ic50))
    trough, taken = design.interval_days * PK_SHARES[-1], scenario.responses_per_dose
    pk_days = (starts[:, None] + design.interval_days * PK_SHARES).ravel()
    pd_days = (starts[:, None] + [min(scenario.peak_day(design), 0.99 * trough), trough][:taken]).ravel()
    concentrations = exposure.at(pk_days) * np.exp(design.pk.residual * noise[:, 2:].ravel())
    responses = response(exposure, pd_days, *own[:, None]).ravel() * np.exp(
        scenario.residual * noise[:, :taken].ravel()
    )
    series = {
        "doses": (starts, exposure.amounts),
        "concentrations": (pk_days, concentrations),
        "responses": (pd_days, responses),
    }
    return InhibitionPatient(
        **{
            name: [Dated(day=day, value=value) for day, value in zip(*columns, strict=True) if value > LEAST_VALUE]
            for name, columns in series.items()
        }
    )


def run_trial(
    design: InhibitionDesign, scenario: InhibitionScenario, seed: int, number: int, size: int
) -> InhibitionTrial:
    kind, patients, sequences, failed = InhibitionKind(), dict[str, InhibitionPatient](), list[list[float]](), 0
    result = kind.recommend(design, {})
    while len(patients) < size:
        sequences.append([step.dose for step in result.sequence] or sequences[-1])
        for i in range(len(patients), min(len(patients) + design.cohort_size, size)):
            patients[str(i + 1)] = virtual_patient(design, scenario, sequences[-1], generator(seed, number, i))
        result = kind.recommend(design, patients)
        failed += result.status != "ready"
    estimates = {estimate.name: (estimate.median, estimate.lower, estimate.upper) for estimate in result.estimates}
    for step in result.sequence:
        if step.exact_dose and step.lower and step.upper:
            estimates[step.name] = (step.exact_dose, step.lower, step.upper)
    return InhibitionTrial(sequences=sequences, failed_fits=failed, estimates=estimates)
