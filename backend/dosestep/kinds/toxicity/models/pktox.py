"""PKTOX: a probit of the patient's own log AUC (Toumazi et al. 2018)."""

from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.posterior import Sampled
from dosestep.dosing.engine.pymc_parts import column, log_phi, observe, terms_data
from dosestep.dosing.engine.sampling import Run
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.exposure_line import exposure_model
from dosestep.kinds.toxicity.modelling.own_exposure import OwnExposureDesign, curve_priors


def pktox_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        beta2, beta3 = curve_priors()
        eta = (-beta2 + beta3 * column("z")) / pm.math.sqrt(1 + (beta3 * column("z_sd")) ** 2)
        observe(lambda sign: log_phi(sign * eta))
    return model


class PktoxDesign(OwnExposureDesign):
    label = "PKTOX"
    summary = "Dose drives exposure, and each patient's own exposure drives the risk of a DLT, on a probit curve."
    when_to_use = "The usual choice when toxicity is thought to follow exposure and AUC is measured in everyone."
    suggested = True
    link = "probit"

    model: Literal["pktox"]

    def toxicity_at_auc(self, parameters: Parameters, auc: Array) -> Array:
        return np.asarray(ndtr(-parameters["beta2"] + parameters["beta3"] * self.log_auc(auc)))

    def sample(self, data: TrialData, run: Run) -> Sampled:
        exposure = self.sample_exposure(data, run)
        terms, z, z_sd = self.own_exposures(data, exposure.means)
        values = {"z": z, "z_sd": z_sd, **terms_data(terms), **self.curve_data(terms, z)}
        return exposure.beside(run.sample(pktox_model, values, ("beta2", "beta3")))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return exposure_model, pktox_model
