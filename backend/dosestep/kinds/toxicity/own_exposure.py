"""What PKTOX and PKLOGIT share: a DLT follows the patient's own AUC through a probit or a logit."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from dosestep.arrays import Array, Parameters
from dosestep.dosing.posterior import Exact
from dosestep.dosing.priors import PositiveRange, Range, uniform
from dosestep.dosing.quadrature.regression import Link, binary_regression
from dosestep.dosing.terms import Terms
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.exposure import ExposureDesign, ExposurePriors


class OwnExposurePriors(ExposurePriors):
    beta2: Range = uniform(0, 20, "Minus the intercept of toxicity on log AUC.")
    beta3: PositiveRange = uniform(0, 10, "Slope of toxicity on log AUC.")


class OwnExposureDesign(ExposureDesign):
    link: ClassVar[Link]

    priors: OwnExposurePriors = Field(OwnExposurePriors(), title="Priors")

    def own_exposures(self, data: TrialData, exposure: Parameters) -> tuple[Terms, Array, Array]:
        """With each term's log AUC and its SD. An awaited AUC is the regression's, at its means."""
        terms = data.by_patient()
        z = np.where(data.measured, self.log_auc(data.auc), self.mean_log_auc(exposure)[data.index])
        return terms, z[terms.place], np.where(data.measured, 0.0, exposure["nu"])[terms.place]

    def exact(self, data: TrialData) -> Exact:
        exposure = self.exact_exposure(data)
        terms, z, z_sd = self.own_exposures(data, exposure.means)
        surface = binary_regression(
            self.link,
            lambda beta3: (beta3 * z, -1.0, beta3 * z_sd),
            terms,
            outer=self.priors.beta3,
            inner=self.priors.beta2,
        )
        return exposure.beside(Exact.of(surface, outer="beta3", inner="beta2"))
