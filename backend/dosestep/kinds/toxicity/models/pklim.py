"""PKLIM: the chance that a patient's AUC exceeds a limit. DLTs are not modelled (Toumazi et al. 2018)."""

import math
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.estimates import Curve
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Positive
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.exposure_line import ExposureDesign, ExposurePriors, exposure_model


class ExposureLimitDesign(ExposureDesign):
    depends_on_scale = False

    auc_limit: Positive = Field(
        title="AUC limit", description="The exposure held to be unsafe, in the AUC unit (not a logarithm)."
    )

    def over_limit(self, parameters: Parameters) -> Array:
        limit = math.log(self.auc_limit / self.auc_scale)
        return np.asarray(ndtr((self.mean_log_auc(parameters) - limit) / parameters["nu"]))

    def limit_curve(self, target: float) -> Curve:
        subject = f"chance of {self.words.a} above the limit"
        return Curve(subject, self.over_limit, target, needs_rising_exposure=True, is_exposure_limit=True)


class PklimDesign(ExposureLimitDesign):
    label = "PKLIM"
    summary = "Keeps the share of patients whose exposure exceeds a stated limit near the target. It ignores DLTs."
    when_to_use = "When a safe exposure limit is known from earlier studies. PKCRM adds the DLTs."
    uses_dlts = False

    model: Literal["pklim"]
    priors: ExposurePriors = Field(ExposurePriors(), title="Priors")

    def curves(self) -> tuple[Curve, ...]:
        return (self.limit_curve(self.target),)

    def toxicity(self, parameters: Parameters) -> Array:
        return self.over_limit(parameters)

    def exact(self, data: TrialData) -> Exact:
        return self.exact_exposure(data)

    def sample(self, data: TrialData, run: Run) -> Sampled:
        return self.sample_exposure(data, run)

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return (exposure_model,)
