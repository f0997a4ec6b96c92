"""The fields that toxicity designs add to the ladder and the guards, by concern. The JSON of a design stays flat."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StrictBool, model_validator

from dosestep.dosing.contract.design import FIRST_COHORTS, OTHER_OPTIONS, SAFETY_RULES
from dosestep.dosing.fields import ROUNDING, Count, Positive, Probability, Strict
from dosestep.errors import InputError

# Where the default priors expect the MTD and its AUC (Ursino et al. 2017).
REFERENCE_MTD, REFERENCE_AUC = 60.8, 6.08
SCALES = (("dose_scale", "anticipated_mtd", REFERENCE_MTD), ("auc_scale", "anticipated_auc", REFERENCE_AUC))

Ratio = Annotated[Positive, Field(gt=1)]


class OverdoseControl(Strict):
    toxicity: Probability = Field(
        title="Overdose", description="The DLT probability held to be too high, such as 0.33."
    )
    probability: Probability = Field(title="Largest chance of it", description="Such as 0.25.")


class StepLimit(Strict):
    ratio: Ratio = Field(title="Largest ratio", description="1.33 allows 33% more.")
    from_dose: Positive | None = Field(None, title="From this dose on", description="That the step starts from.")
    after_dlt: StrictBool = Field(False, title="Only once a DLT has been seen")


class Grades(Strict):
    """Accelerated titration (Simon et al. 1997)."""

    section: ClassVar[str] = FIRST_COHORTS

    start_up_until_grade_2: Count | None = Field(
        None,
        title="Small cohorts end on grade 2",
        description="Once this many patients have had a drug-related event of grade 2 or more. Usually 1 or 2.",
    )


class ProtocolRules(Strict):
    """Safety rules that a protocol may add. All are off by default."""

    section: ClassVar[str] = "Further limits on the dose"

    estimate: Literal["plug_in", "mean"] = Field(
        "plug_in",
        title="Estimate",
        description="The curve at the parameters' posterior means, or the posterior mean of the toxicity.",
        json_schema_extra={"section": OTHER_OPTIONS},
    )
    stop_toxicity: Probability | None = Field(
        None, title="Toxicity limit of the safety stop", description="The target if left empty."
    )
    overdose_control: OverdoseControl | None = Field(
        None,
        title="Overdose control",
        description="Bar a dose that is too likely to be an overdose (EWOC).",
        json_schema_extra={"section": SAFETY_RULES},
    )
    exclusion_probability: Probability | None = Field(
        None,
        title="Exclude toxic levels",
        description="Bar a level and all above it when three or more outcomes there make it this likely too toxic.",
    )
    hold_after_dlt: StrictBool = Field(
        False, title="Hold after a DLT", description="No escalation right after a cohort with a DLT."
    )
    max_step_levels: Count | None = Field(None, title="Largest step in levels", description="Such as 1.")
    max_step_ratio: Ratio | None = Field(
        None,
        title="Largest step as a ratio",
        description="2 allows a doubling of the dose.",
        json_schema_extra={"section": SAFETY_RULES},
    )
    step_limits: list[StepLimit] = Field(
        [],
        max_length=20,
        title="Smaller steps later",
        description="Ratios for higher doses, or after a DLT. The smallest that applies counts.",
    )
    step_from: Literal["last", "highest"] = Field(
        "last", title="Steps count from", description="The dose of the last patient with an outcome, or the highest."
    )
    patients_at_mtd: Count | None = Field(
        None, title="Patients at the MTD", description="Finish when the recommended dose has this many outcomes."
    )

    def step_limit(self, dose: float, *, after_dlt: bool) -> StepLimit | None:
        limits = [StepLimit(ratio=self.max_step_ratio)] if self.max_step_ratio else []
        limits += [s for s in self.step_limits if dose * ROUNDING >= (s.from_dose or 0) and after_dlt >= s.after_dlt]
        return min(limits, key=lambda limit: limit.ratio, default=None)


class Scales(Strict):
    """Values that fit the default priors to the trial's units."""

    section: ClassVar[str] = "Scales"

    anticipated_mtd: Positive | None = Field(
        None,
        title="Anticipated MTD",
        description="Your best guess, in the dose unit. It sets the dose scale.",
        json_schema_extra={"section": OTHER_OPTIONS},
    )
    anticipated_auc: Positive | None = Field(
        None, title="AUC expected at that dose", description="In the AUC unit. It sets the AUC scale."
    )
    dose_scale: Positive = Field(1.0, title="Dose scale", description="Doses are divided by this for the model.")
    auc_scale: Positive = Field(1.0, title="AUC scale", description="AUCs are divided by this for the model.")

    @model_validator(mode="before")
    @classmethod
    def _scales_from_anticipation(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = dict(values)
        for scale, anticipated, reference in SCALES:
            if scale not in values and values.get(anticipated) is not None:
                try:
                    ratio = float(values[anticipated]) / reference
                except (TypeError, ValueError, OverflowError):
                    continue  # The field's own check names the fault.
                if 0 < ratio < math.inf:
                    values[scale] = ratio
        return values

    @model_validator(mode="after")
    def _scales_agree(self) -> Self:
        for scale, anticipated, reference in SCALES:
            guess = getattr(self, anticipated)
            if guess and not math.isclose(getattr(self, scale), guess / reference, rel_tol=1e-6):
                raise InputError.at(scale, f"contradicts {anticipated}, which sets it; leave one of them out")
        return self
