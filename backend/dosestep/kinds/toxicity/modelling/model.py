"""What each model of toxicity must supply."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.engine.posterior import Exact, Posterior, Sampled
from dosestep.dosing.engine.priors import Normal, support
from dosestep.dosing.engine.sampling import EFFORTS, Effort, Run
from dosestep.dosing.fields import Strict
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.result import ExposureLine, ToxicityRecommendation

PRIOR_SDS = 4.0


@lru_cache(maxsize=16)
def log_ratios(scale: float, *amounts: float) -> Array:
    ratios: Array = np.log(np.array(amounts) / scale)
    ratios.flags.writeable = False
    return ratios


class ToxicityModel(ToxicityDesign):
    """A model is a subclass of `ModelDesign`, which adds the way from these parts to a dose."""

    efforts: ClassVar[tuple[Effort, ...]] = EFFORTS

    priors: Strict

    def prior_reach(self) -> dict[str, tuple[float, ...]]:
        """The lowest and the highest value that each parameter's prior makes plausible."""
        return {
            name: support(prior, PRIOR_SDS) if isinstance(prior, Normal | tuple) else (prior,)
            for name, prior in self.priors
        }

    @model_validator(mode="after")
    def _check_prior_allows_a_stop(self) -> Self:
        reach = self.prior_reach()
        corners = np.array(list(product(*reach.values())))
        if "nu" in reach:
            corners[:, list(reach).index("nu")] += 1e-9
        curve = self.stop_curves()[0]
        with np.errstate(over="ignore"):
            highest = curve.at({name: corners[:, [i]] for i, name in enumerate(reach)})[:, 0].max()
        if highest <= curve.target:
            raise InputError.at(
                "priors",
                f"cannot put level {self.level_name(1)} above the target (at most {highest:.2g}), "
                "so the model could never stop "
                "the trial. "
                + ("Widen" if self.anticipated_mtd else "State anticipated_mtd or a smaller dose_scale, or widen")
                + " the priors, such as a range for the intercept or a steeper slope",
            )
        return self

    @property
    def log_doses(self) -> Array:
        return log_ratios(self.dose_scale, *self.doses)

    def curves(self) -> tuple[Curve, ...]:
        """The first is reported as `p_tox`."""
        return (Curve("DLT probability", self.toxicity, self.target),)

    def stop_curves(self) -> tuple[Curve, ...]:
        first, *others = self.curves()
        return first._replace(target=self.stop_toxicity) if self.stop_toxicity else first, *others

    def toxicity_bands(self) -> tuple[float, float] | None:
        """For models that report the chances of underdosing, target and overdosing: the target interval."""
        return None

    def interval_sought(self) -> tuple[float, float] | None:
        """For a model that chooses by the chance of an interval, and not by its estimate."""
        return None

    def for_the_rules(self, posterior: Posterior) -> Posterior:
        """For models that a protocol may want approximated."""
        return posterior

    def unknown_so_far(self, data: TrialData) -> tuple[str, ...]:
        """Parameters that rest on a vague prior alone, so that averaging over them would say nothing."""
        return ()

    def in_start_up(self, data: TrialData) -> bool:
        return self.start_up and not any(data.dlts.tolist())

    def estimates(self, posterior: Posterior, data: TrialData, *, glance: bool = False) -> Estimates:
        by_mean = self.estimate == "mean"
        held = self.unknown_so_far(data) if by_mean or self.overdose_control else ()
        return Estimates(self.for_the_rules(posterior), glance=glance, by_mean=by_mean, held=held)

    def exposure_line(self, estimates: Estimates) -> ExposureLine | None:
        """For models that fit exposure on dose."""
        return None

    def about_the_line(self, data: TrialData, estimates: Estimates) -> Iterator[str]:
        """Warnings about that fit."""
        return iter(())

    def add_findings(
        self, result: ToxicityRecommendation, data: TrialData, subjects: list[str], estimates: Estimates
    ) -> None:
        """What only this model can say."""

    def priors_in_words(self) -> list[str]:
        return []

    def mtd_draws(self, draws: Parameters) -> tuple[Array, Array] | None:
        """For models that estimate the MTD between the doses: its log amount, and the log AUC with the target risk."""
        return None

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
        """What `sample` runs."""
