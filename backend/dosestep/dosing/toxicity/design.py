"""The design of a toxicity trial, and what each model must supply."""

import math
from abc import abstractmethod
from itertools import product
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from dosestep.arrays import Array, Parameters
from dosestep.dosing.contract import Strict
from dosestep.dosing.estimates import Curve, Estimates
from dosestep.dosing.fields import Count, Label, Positive, Probability
from dosestep.dosing.level_design import LevelDesign
from dosestep.dosing.posterior import Exact, Posterior, Sampled
from dosestep.dosing.priors import Normal, support
from dosestep.dosing.sampling import ModelBuilder, Run
from dosestep.dosing.toxicity.data import TrialData
from dosestep.errors import InputError
from dosestep.pk.profile import LateBelowLimit, Route

# Where the default priors expect the MTD and its AUC (Ursino et al. 2017).
REFERENCE_MTD, REFERENCE_AUC = 60.8, 6.08
SCALES = (("dose_scale", "anticipated_mtd", REFERENCE_MTD), ("auc_scale", "anticipated_auc", REFERENCE_AUC))


class OverdoseControl(Strict):
    toxicity: Probability = Field(
        title="Overdose", description="The DLT probability held to be too high, such as 0.33."
    )
    probability: Probability = Field(title="Largest chance of it", description="Such as 0.25.")


class ToxicityDesign(LevelDesign):
    kind = "toxicity"
    harm, limit_name, goal = "DLT", "target", "MTD"
    uses_auc: ClassVar[bool] = True
    uses_dlts: ClassVar[bool] = True
    # Whether the default priors suit only doses near 10 to 100, after scaling.
    depends_on_scale: ClassVar[bool] = True

    target: Probability = Field(title="Target DLT probability", description="Such as 0.2 or 0.25.")
    auc_unit: Label | None = Field(None, title="AUC unit", description="Such as mg*h/L.")
    auc_method: Literal["reported", "linear", "log-down", "compartmental"] = Field(
        "reported",
        title="Source of the AUC",
        description="As reported for each patient, or computed from everyone's samples by this method.",
    )
    auc_extent: Literal["last", "infinity"] = Field(
        "last",
        title="AUC up to",
        description="For linear and log-down: the last measurable sample, or infinity. Compartmental is dose / CL.",
    )
    route: Route = Field("extravascular", title="Route", description="How a profile starts at time 0.")
    late_below_limit: LateBelowLimit = Field(
        "drop",
        title="Late samples below the limit",
        description="After the first measurable value, drop them or take them as zero. Earlier ones are zero.",
    )
    anticipated_mtd: Positive | None = Field(
        None,
        title="Anticipated MTD",
        description="Your best guess, in the dose unit. It sets the dose scale.",
    )
    anticipated_auc: Positive | None = Field(
        None, title="AUC expected at that dose", description="In the AUC unit. It sets the AUC scale."
    )
    dose_scale: Positive = Field(1.0, title="Dose scale", description="Doses are divided by this for the model.")
    auc_scale: Positive = Field(1.0, title="AUC scale", description="AUCs are divided by this for the model.")
    start_up: StrictBool = Field(True, title="Start-up", description="Climb one level at a time until the first DLT.")
    estimate: Literal["plug_in", "mean"] = Field(
        "plug_in",
        title="Estimate",
        description="The curve at the parameters' posterior means (plug-in), or the posterior mean of the toxicity.",
    )
    stop_toxicity: Probability | None = Field(
        None, title="Toxicity limit of the safety stop", description="The target if left empty."
    )
    overdose_control: OverdoseControl | None = Field(
        None, title="Overdose control", description="Bar a dose that is too likely to be an overdose."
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
    max_step_ratio: Annotated[Positive, Field(gt=1)] | None = Field(
        None, title="Largest step as a ratio", description="2 allows a doubling of the dose."
    )
    step_from: Literal["last", "highest"] = Field(
        "last", title="Steps count from", description="The dose of the last patient with an outcome, or the highest."
    )
    patients_at_mtd: Count | None = Field(
        None, title="Patients at the MTD", description="Finish when the recommended dose has this many outcomes."
    )
    priors: Strict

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
    def _coherent(self) -> Self:
        for scale, anticipated, reference in SCALES:
            guess = getattr(self, anticipated)
            if guess and not math.isclose(getattr(self, scale), guess / reference, rel_tol=1e-6):
                raise InputError.at(scale, f"contradicts {anticipated}, which sets it; leave one of them out")
        self.check_model()
        self._check_prior_allows_a_stop()
        return self

    def _check_prior_allows_a_stop(self) -> None:
        reach = {
            name: support(prior, 4.0) if isinstance(prior, Normal | tuple) else (prior,) for name, prior in self.priors
        }
        corners = np.array(list(product(*reach.values())))
        if "nu" in reach:
            corners[:, list(reach).index("nu")] += 1e-9
        curve = self.stop_curves()[0]
        with np.errstate(over="ignore"):
            highest = curve.at({name: corners[:, [i]] for i, name in enumerate(reach)})[:, 0].max()
        if highest <= curve.target:
            raise InputError.at(
                "priors",
                f"cannot put level 1 above the target (at most {highest:.2g}), so the model could never stop "
                "the trial. "
                + ("Widen" if self.anticipated_mtd else "State anticipated_mtd or a smaller dose_scale, or widen")
                + " the priors, such as a range for the intercept or a steeper slope",
            )

    @property
    def toxicity_limit(self) -> float:
        return self.target

    @property
    def log_doses(self) -> Array:
        return np.log(np.array(self.doses) / self.dose_scale)

    def check_model(self) -> None:
        """Raise `InputError` where a model's own fields do not fit the rest."""

    def curves(self) -> tuple[Curve, ...]:
        """The first is reported as `p_tox`."""
        return (Curve("DLT probability", self.toxicity, self.target),)

    def stop_curves(self) -> tuple[Curve, ...]:
        first, *others = self.curves()
        return first._replace(target=self.stop_toxicity or first.target), *others

    def toxicity_bands(self) -> tuple[float, float] | None:
        """For models that report the chances of underdosing, target and overdosing: the target interval."""
        return None

    def for_the_rules(self, posterior: Posterior) -> Posterior:
        """For models that a protocol may want approximated."""
        return posterior

    def unknown_so_far(self, data: TrialData) -> tuple[str, ...]:
        """Parameters that rest on a vague prior alone, so that averaging over them would say nothing."""
        return ()

    def estimates(self, posterior: Posterior, data: TrialData, *, glance: bool = False) -> Estimates:
        by_mean = self.estimate == "mean"
        held = self.unknown_so_far(data) if by_mean or self.overdose_control else ()
        return Estimates(self.for_the_rules(posterior), glance=glance, by_mean=by_mean, held=held)

    def toxicity_at_auc(self, parameters: Parameters, auc: Array) -> Array | None:
        """For models that link a patient's own AUC to a DLT."""
        return None

    @abstractmethod
    def toxicity(self, parameters: Parameters) -> Array:
        """At every dose level."""

    @abstractmethod
    def exact(self, data: TrialData) -> Exact:
        """The posterior by quadrature."""

    @abstractmethod
    def sample(self, data: TrialData, run: Run) -> Sampled:
        """The posterior by PyMC."""

    @abstractmethod
    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        """What `sample` runs, so that it can be compiled ahead."""
