"""PKLOGIT: a logit of the patient's own log AUC (Toumazi et al. 2018)."""

from typing import Any, Literal

import numpy as np
from scipy.special import expit

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.links import logistic_mixture
from dosestep.dosing.engine.posterior import Sampled
from dosestep.dosing.engine.pymc_parts import column, log_expit, observe, terms_data
from dosestep.dosing.engine.sampling import Run
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.exposure_line import exposure_model
from dosestep.kinds.toxicity.modelling.own_exposure import OwnExposureDesign, curve_priors


def pklogit_model() -> Any:
    import pymc as pm

    weights, scales = logistic_mixture()
    with pm.Model() as model:
        beta2, beta3 = curve_priors()
        observe(lambda sign: log_expit(sign * (-beta2 + beta3 * column("z"))))
        eta, variance = -beta2 + beta3 * column("awaited_z"), (beta3 * column("awaited_z_sd")) ** 2

        def log_mixed(sign: Any) -> Any:
            parts = zip(weights, scales, strict=True)
            mixed = sum(w / 2 * pm.math.erfc(-sign * eta / pm.math.sqrt(2 * (s * s + variance))) for w, s in parts)
            return pm.math.log(mixed + 1e-300)

        observe(log_mixed, "awaited")
    return model


class PklogitDesign(OwnExposureDesign):
    label = "PKLOGIT"
    summary = "As PKTOX, with a logistic curve from each patient's own exposure to the risk of a DLT."
    when_to_use = "When the team reads odds ratios, or wants a curve that an unexpected DLT moves less."
    link = "logit"

    model: Literal["pklogit"]

    def toxicity_at_auc(self, parameters: Parameters, auc: Array) -> Array:
        return np.asarray(expit(-parameters["beta2"] + parameters["beta3"] * self.log_auc(auc)))

    def sample(self, data: TrialData, run: Run) -> Sampled:
        exposure = self.sample_exposure(data, run)
        terms, z, z_sd = self.own_exposures(data, exposure.means)
        awaited = z_sd > 0
        values: dict[str, Any] = {"z": z[~awaited], "awaited_z": z[awaited], "awaited_z_sd": z_sd[awaited]}
        values |= terms_data(terms.among(~awaited)) | terms_data(terms.among(awaited), "awaited")
        values |= self.curve_data(terms, z)
        return exposure.beside(run.sample(pklogit_model, values, ("beta2", "beta3")))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return exposure_model, pklogit_model
