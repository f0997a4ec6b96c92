"""What the recommendation of a trial for the biologically optimal dose holds."""

from pydantic import BaseModel, Field

from dosestep.dosing.rules.verdicts import LevelRecommendation
from dosestep.dosing.wording import cell, legible


class SamplingTimes(BaseModel):
    hours: list[float] = Field(description="The D-optimal times.")
    weights: list[float] = Field(description="The share of the samples at each.")
    variance_peak: float = Field(description="4 certifies the optimum, by the equivalence theorem.")
    schedule_hours: list[float] = Field(description="When the site should draw.")
    schedule_samples: list[int] = Field(description="How many samples at each of those times.")
    schedule_efficiency: float = Field(description="Of the schedule against the optimum at this dose.")

    def describe(self) -> str:
        clock = (divmod(round(60 * hour), 60) for hour in self.schedule_hours)
        return ", ".join(f"{n} at {h}:{m:02}" for n, (h, m) in zip(self.schedule_samples, clock, strict=True))


class BodEstimate(BaseModel):
    level: int
    label: str | None = Field(None, description="What the protocol calls this level.")
    dose: float
    patients: int
    neutral: int
    successes: int
    toxicities: int
    p_tox: float
    lower: float = Field(description="2.5% posterior quantile of p_tox.")
    upper: float
    p_success: float
    success_lower: float
    success_upper: float
    p_neutral: float
    neutral_lower: float
    neutral_upper: float
    p_over_bound: float = Field(description="Posterior probability that toxicity exceeds max_toxicity.")
    utility: float = Field(description="p_success less toxicity_weight times p_tox.")
    efficiency: float
    admissible: bool = Field(description="Under the toxicity bound and at or over the efficiency bound.")
    sampling: SamplingTimes | None = Field(description="Null where the information matrix is singular.")


class RateEstimate(BaseModel):
    name: str
    value: float
    identified: bool = Field(description="If not, the value is the design's and has no interval.")
    lower: float | None
    upper: float | None


class BodRecommendation(LevelRecommendation):
    doses: list[BodEstimate] = Field(default_factory=list)
    pkpd: list[RateEstimate] = Field(default_factory=list)

    def tables(self) -> list[list[list[str]]]:
        if not self.doses:
            return []
        estimates = [["Level", "Dose", "Neutral/success/toxicity", "P(success)", "P(toxicity)", "Efficiency"]]
        times = [["Level", "Optimal hours (weight)", "Samples to draw (h:min)", "Efficiency kept"]]
        for row in self.doses:
            estimates.append(
                [
                    *(
                        row.label or str(row.level),
                        legible(row.dose),
                        f"{row.neutral}/{row.successes}/{row.toxicities}",
                    ),
                    f"{cell(row.p_success)} ({cell(row.success_lower)} to {cell(row.success_upper)})",
                    f"{cell(row.p_tox)} ({cell(row.lower)} to {cell(row.upper)})",
                    f"{row.efficiency:.1%}",
                ]
            )
            if plan := row.sampling:
                optimum = ", ".join(f"{h:.2f} ({w:.2f})" for h, w in zip(plan.hours, plan.weights, strict=True))
                times.append([row.label or str(row.level), optimum, plan.describe(), f"{plan.schedule_efficiency:.1%}"])
        rates = [
            [r.name, f"{r.value:.4g}", f"{r.lower:.4g} to {r.upper:.4g}" if r.identified else "the design's value"]
            for r in self.pkpd
        ]
        return [estimates, *([times] if times[1:] else []), [["Parameter", "Estimate", "95% interval"], *rates]]
