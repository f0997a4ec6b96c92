"""What PKTOX and PKLOGIT share: a DLT follows the patient's own AUC through a probit or a logit."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from dosestep.arrays import Array, Parameters
from dosestep.dosing.posterior import Exact
from dosestep.dosing.priors import PositiveRange, Range, uniform
from dosestep.dosing.pymc_parts import prior_data
from dosestep.dosing.quadrature.regression import Link, binary_regression
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.exposure import ExposureDesign, ExposurePriors


class OwnExposurePriors(ExposurePriors):
    beta2: Range = uniform(0, 20, "Minus the intercept of toxicity on log AUC.")
    beta3: PositiveRange = uniform(0, 10, "Slope of toxicity on log AUC.")


class OwnExposureDesign(ExposureDesign):
    link: ClassVar[Link]

    priors: OwnExposurePriors = Field(OwnExposurePriors(), title="Priors")

    def exact(self, data: TrialData) -> Exact:
        """A patient whose AUC is awaited counts with the toxicity of their dose, at the regression's means."""
        exposure = self.exact_exposure(data)
        complete = data.known & data.measured
        z, events = self.log_auc(data.auc[complete]), data.dlt[complete]
        totals, nu = np.ones(len(z)), np.zeros(len(z))
        if (awaited := data.known & ~data.measured).any():
            z = np.append(z, self.mean_log_auc(exposure.means))
            nu = np.append(nu, np.full(data.levels, exposure.means["nu"]))
            events = np.append(events, data.per_level(awaited & (data.dlt == 1)))
            totals = np.append(totals, data.per_level(awaited))
        surface = binary_regression(
            self.link,
            lambda beta3: (beta3 * z, -1.0, beta3 * nu),
            events,
            totals,
            outer=self.priors.beta3,
            inner=self.priors.beta2,
        )
        return exposure.beside(Exact.of(surface, outer="beta3", inner="beta2"))

    def pymc_data(self, data: TrialData, exposure: Parameters) -> dict[str, Any]:
        """Per patient with an outcome: log AUC (their own or the line's), its SD, and +1 for a DLT or -1."""
        z: Array = np.where(data.measured, self.log_auc(data.auc), self.mean_log_auc(exposure)[data.index])
        return {
            "z": z[data.known],
            "z_sd": np.where(data.measured, 0.0, exposure["nu"])[data.known],
            "sign": 2 * data.dlt[data.known] - 1,
            **prior_data(beta2=self.priors.beta2, beta3=self.priors.beta3),
        }
