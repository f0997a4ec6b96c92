"""What an inhibition trial's recommendation holds."""

from pydantic import BaseModel, Field

from dosestep.dosing.contract.result import Recommendation


class Step(BaseModel):
    """One place in the sequence. A null dose is out of reach: no dose inhibits that much within an interval."""

    fraction: float
    exact_dose: float | None = Field(description="At the posterior medians, from all data.")
    lower: float | None = Field(description="2.5% posterior quantile of the exact dose.")
    upper: float | None
    dose: float = Field(description="To be given: rounded, within the bounds, and held while a cohort is open.")
    close: bool = Field(description="The exact dose is within Monte Carlo error of rounding to another.")

    @property
    def name(self) -> str:
        return f"ID{100 * self.fraction:g}"


class Estimate(BaseModel):
    name: str
    median: float
    lower: float
    upper: float
    narrowing: float = Field(description="1 less the posterior's SD over the prior's; near 0 if little was learnt.")
    values: list[float] = Field(description="Where the densities are given. For kout and ic50 they are of the log.")
    prior: list[float]
    posterior: list[float]


class PatientEstimate(BaseModel):
    """PK at the patient's posterior mode; kout and ic50 at their posterior medians, if they have responses."""

    subject: str
    cl: float
    q: float
    v1: float
    v2: float
    kout: float | None = None
    ic50: float | None = None


class PeakInhibition(BaseModel):
    """After a single dose in a typical patient, with its 95% band."""

    doses: list[float]
    median: list[float]
    lower: list[float]
    upper: list[float]


def _amount(dose: float | None) -> str:
    return "out of reach" if dose is None else f"{dose:.3g}"


class InhibitionRecommendation(Recommendation):
    cohort: int | None = Field(None, description="The cohort that the sequence is for.")
    sequence: list[Step] = Field(default_factory=list)
    estimates: list[Estimate] = Field(default_factory=list)
    individuals: list[PatientEstimate] = Field(default_factory=list)
    peak_inhibition: PeakInhibition | None = None

    def tables(self) -> list[list[list[str]]]:
        if not self.sequence:
            return []
        steps = [
            [s.name, _amount(s.exact_dose), f"{_amount(s.lower)} to {_amount(s.upper)}", f"{s.dose:.10g}"]
            for s in self.sequence
        ]
        estimates = [[e.name, f"{e.median:.3g}", f"{e.lower:.3g} to {e.upper:.3g}"] for e in self.estimates]
        return [
            [["Target", "Estimated dose", "95% interval", "Dose to give"], *steps],
            [["Parameter", "Median", "95% interval"], *estimates],
        ]
