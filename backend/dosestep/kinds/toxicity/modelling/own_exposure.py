"""What PKTOX and PKLOGIT share: a DLT follows the patient's own AUC through a probit or a logit."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.links import Link, mean_link
from dosestep.dosing.engine.posterior import Exact
from dosestep.dosing.engine.priors import PositiveRange, Range, uniform
from dosestep.dosing.engine.pymc_parts import column, prior_data, uniform_prior
from dosestep.dosing.engine.quadrature.regression import binary_regression
from dosestep.dosing.engine.sampling import BRISK, LONGER
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.exposure_line import ExposureDesign, ExposurePriors

# The sampler's coordinate is straight for an offset up to about this, and logarithmic beyond.
STRAIGHT = 1.5
LEAST_PIVOT = 1e-3


class OwnExposurePriors(ExposurePriors):
    beta2: Range = uniform(0, 20, "Minus the intercept of toxicity on log AUC.")
    beta3: PositiveRange = uniform(0, 10, "Slope of toxicity on log AUC.")


def curve_priors() -> tuple[Any, Any]:
    """beta2 and beta3, uniform on their box, in a PyMC model.

    The data leave a narrow ridge along which beta2 - pivot * beta3 is constant. So the sampler moves in that offset,
    and in the share of the way along the ridge from one side of the box to the other.
    """
    import pymc as pm
    import pytensor.tensor as pt

    intercept, slope, pivot = column("beta2_prior"), column("beta3_prior"), pm.Data("pivot", 1.0)
    bent = uniform_prior("bent_offset")
    offset = STRAIGHT * pt.sinh(bent)
    one, other = ((intercept[side] - offset) / pivot for side in (0, 1))
    low, high = pt.maximum(pt.minimum(one, other), slope[0]), pt.minimum(pt.maximum(one, other), slope[1])
    pm.Potential("area", pt.log((high - low) * pt.cosh(bent)))
    beta3 = pm.Deterministic("beta3", low + (high - low) * pm.Uniform("along", 0, 1))
    return pm.Deterministic("beta2", offset + pivot * beta3), beta3


def _pivot(with_dlt: Array, without: Array) -> float:
    """Roughly the log AUC at which the outcomes pin the curve down. It sways only the sampler's speed."""
    edges = [*np.sort(with_dlt)[:1], *np.sort(without)[-1:]]
    if len(edges) == 2 and edges[0] <= edges[1]:
        edges = [*with_dlt[with_dlt <= edges[1]], *without[without >= edges[0]]]
    pivot = float(np.mean(edges or 1.0))
    return pivot if abs(pivot) > LEAST_PIVOT else LEAST_PIVOT


class OwnExposureDesign(ExposureDesign):
    link: ClassVar[Link]
    efforts = (BRISK, LONGER)

    priors: OwnExposurePriors = Field(OwnExposurePriors(), title="Priors")

    def toxicity(self, parameters: Parameters) -> Array:
        beta3 = parameters["beta3"]
        intercept, slope = beta3 * parameters["beta0"] - parameters["beta2"], beta3 * parameters["beta1"]
        return mean_link(self.link, intercept, slope, self.log_doses, beta3 * parameters["nu"])

    def curve_data(self, terms: Terms, z: Array) -> dict[str, Any]:
        """For `curve_priors`."""
        pivot, priors = _pivot(z[terms.sign > 0], z[terms.sign < 0]), self.priors
        corners = np.arcsinh(np.subtract.outer(priors.beta2, pivot * np.array(priors.beta3)) / STRAIGHT)
        reach = corners.min(), corners.max()
        return {"pivot": pivot, **prior_data(beta2=priors.beta2, beta3=priors.beta3, bent_offset=reach)}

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
