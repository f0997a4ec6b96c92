"""What PKTOX and PKLOGIT share: a DLT follows the patient's own AUC through a probit or a logit."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from dosestep.arrays import Array
from dosestep.dosing.posterior import Exact
from dosestep.dosing.priors import PositiveRange, Range, uniform
from dosestep.dosing.pymc_parts import prior_data, uniform_about, uniform_prior
from dosestep.dosing.quadrature.regression import Link, binary_regression
from dosestep.dosing.terms import Terms
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.exposure import ExposureDesign, ExposurePriors


class OwnExposurePriors(ExposurePriors):
    beta2: Range = uniform(0, 20, "Minus the intercept of toxicity on log AUC.")
    beta3: PositiveRange = uniform(0, 10, "Slope of toxicity on log AUC.")


def curve_priors() -> tuple[Any, Any]:
    """beta2 and beta3, in a PyMC model. The data leave a ridge, which the sampler follows instead of crossing."""
    import pymc as pm

    beta3 = uniform_prior("beta3")
    return uniform_about("beta2", beta3 * pm.Data("pivot", 0.0) + 0.5), beta3


class OwnExposureDesign(ExposureDesign):
    link: ClassVar[Link]

    priors: OwnExposurePriors = Field(OwnExposurePriors(), title="Priors")

    def curve_data(self, terms: Terms, z: Array) -> dict[str, Any]:
        """For `curve_priors`. The pivot is roughly the log AUC at which the outcomes pin the curve down."""
        sides = ((terms.sign > 0, 0.4), (terms.sign < 0, 0.8))
        edges = [np.quantile(z[side], share) for side, share in sides if side.any()]
        return {"pivot": np.mean(edges or 0.0), **prior_data(beta2=self.priors.beta2, beta3=self.priors.beta3)}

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
