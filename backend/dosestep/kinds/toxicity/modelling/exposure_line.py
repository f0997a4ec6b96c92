"""The regression of log AUC on log dose, which six models share.

Given nu the coefficients are normal, so both engines integrate them out and only nu is left. A sampler would
otherwise wander the ridge that a single dose level leaves. The engines do so by different algebra (centred
sums for PyMC, singular values for quadrature), so that each checks the other.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field, field_validator
from scipy.special import ndtri

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.estimates import Z_95, Curve, Estimates
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import Normal, PositiveRange, uniform
from dosestep.dosing.engine.pymc_parts import column, prior_data, uniform_near
from dosestep.dosing.engine.quadrature.axis import MANY_NODES, integrate
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Strict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.exposure.least_squares import NU_FLOOR, Sums, least_squares
from dosestep.kinds.toxicity.modelling import line_kernels
from dosestep.kinds.toxicity.modelling.design import ModelDesign
from dosestep.kinds.toxicity.modelling.line_warnings import about_the_line
from dosestep.kinds.toxicity.modelling.summary import LOG_REACH
from dosestep.kinds.toxicity.result import ExposureLine

VAGUE_SLOPE_SD = 10


class ExposurePriors(Strict):
    beta0: Normal = Field(Normal(mean=-math.log(10), sd=10_000), description="Intercept of log AUC on log dose.")
    beta1: Normal = Field(Normal(mean=1, sd=10_000), description="Slope of log AUC on log dose.")
    nu: PositiveRange = uniform(0, 1, "SD of log AUC between patients.")

    @field_validator("nu")
    @classmethod
    def _above_floor(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[1] < 10 * NU_FLOOR:
            raise ValueError(f"must reach at least {10 * NU_FLOOR:g}")
        return bounds

    @property
    def floored_nu(self) -> tuple[float, float]:
        return max(self.nu[0], NU_FLOOR), self.nu[1]


class LinePriors(NamedTuple):
    """Within its bounds nu is uniform, unless its logarithm has a normal prior."""

    beta0: Normal
    beta1: Normal
    nu: tuple[float, float]
    log_nu: Normal | None = None

    @property
    def log_bounds(self) -> tuple[float, float]:
        return math.log(self.nu[0]), math.log(self.nu[1])

    @property
    def shape(self) -> tuple[float, float]:
        """The log density of log nu is the first times it, less the second times half its square."""
        return (self.log_nu.mean / self.log_nu.sd**2, self.log_nu.sd**-2) if self.log_nu else (1.0, 0.0)


class _GivenNu(NamedTuple):
    """The line's height at the mean log dose, and its slope: means, then what their precision is made of."""

    height: Any
    slope: Any
    height_precision: Any
    cross_precision: Any
    determinant: Any
    misfit: Any


def _given_nu(nu: Any, sums: Sums, beta0: Any, beta1: Any) -> _GivenNu:
    """Plain arithmetic, for arrays and PyMC tensors alike, arranged so that nothing large cancels."""
    p0, p1 = beta0[1] ** -2, beta1[1] ** -2
    on_height, on_slope, x = sums.n / nu**2, sums.spread_x / nu**2, sums.mean_x
    determinant = (p0 + on_height) * (p1 + on_slope) + p0 * x**2 * on_height
    pull_height, pull_slope = (
        on_height * (sums.mean_z - beta0[0] - beta1[0] * x),
        on_slope * (sums.slope - beta1[0]),
    )
    move_height = ((p1 + p0 * x**2 + on_slope) * pull_height + p0 * x * pull_slope) / determinant
    move_slope = (p0 * x * pull_height + (p0 + on_height) * pull_slope) / determinant
    height, slope = beta0[0] + beta1[0] * x + move_height, beta1[0] + move_slope
    misfit = (
        sums.residual / nu**2
        + on_height * (sums.mean_z - height) ** 2
        + on_slope * (sums.slope - slope) ** 2
        + p0 * (move_height - x * move_slope) ** 2
        + p1 * move_slope**2
    )
    return _GivenNu(height, slope, p0 + on_height, -p0 * x, determinant, misfit)


def _log_nu_near(sums: Sums, priors: LinePriors) -> tuple[float, float]:
    """Roughly where the posterior lies, and a little over half its SD. They sway only the sampler's speed."""
    freedom, (low, high) = max(sums.n - 2, 0), priors.log_bounds
    guess = priors.log_nu.mean if priors.log_nu else high - 0.5
    if freedom:
        seen = math.log(max(sums.residual / freedom, NU_FLOOR**2)) / 2
        guess = (2 * freedom * seen + priors.shape[1] * guess) / (2 * freedom + priors.shape[1])
    return min(max(guess, low), high), 0.6 / math.sqrt(2 * max(freedom, 1) + priors.shape[1])


@lru_cache(maxsize=8)
def _normal_scores(shares: bytes) -> Array:
    """Normal scores of two rows of uniform shares. Cached, since every fit uses the same few."""
    return np.asarray(ndtri(np.frombuffer(shares))).reshape(2, -1)


def exposure_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        log_nu, shape, values = uniform_near("log_nu"), column("shape"), column("sums")
        nu = pm.Deterministic("nu", pm.math.exp(log_nu))
        pm.Potential("prior", (shape[0] - shape[1] * log_nu / 2) * log_nu)
        sums = Sums(*(values[i] for i in range(len(Sums._fields))))
        line = _given_nu(nu, sums, column("beta0_prior"), column("beta1_prior"))
        pm.Potential("log_auc", -sums.n * log_nu - (pm.math.log(line.determinant) + line.misfit) / 2)
    return model


class LineDesign(ModelDesign):
    """A design whose model includes the regression."""

    @property
    @abstractmethod
    def line(self) -> LinePriors: ...

    def curves(self) -> tuple[Curve, ...]:
        return (Curve("DLT probability", self.toxicity, self.target, needs_rising_exposure=True),)

    def unknown_so_far(self, data: TrialData) -> tuple[str, ...]:
        """Until two levels have AUCs every other level is either harmless or lethal, and none could ever be tried."""
        vague = self.line.beta1.sd > VAGUE_SLOPE_SD
        return ("beta0", "beta1") if vague and np.count_nonzero(data.per_level(data.measured)) < 2 else ()

    def exposure_line(self, estimates: Estimates) -> ExposureLine:
        mu, reach = self.mean_log_auc(estimates.means), Z_95 * estimates.means["nu"]
        median, lower, upper = self.auc_scale * np.exp(np.clip([mu, mu - reach, mu + reach], -LOG_REACH, LOG_REACH))
        return ExposureLine(median=median.tolist(), lower=lower.tolist(), upper=upper.tolist())

    def about_the_line(self, data: TrialData, estimates: Estimates) -> Iterator[str]:
        if data.measured.any():
            x, z = self.exposures(data)
            expected = self.line.beta0.mean + self.line.beta1.mean * x if self.of_the_line else None
            yield from about_the_line(self, estimates, x, z, expected)

    def expected_aucs(self, data: TrialData) -> Array:
        """The fitted median at each level."""
        return np.asarray(self.auc_scale * np.exp(self.mean_log_auc(self.exact_exposure(data).means).clip(-25, 25)))

    def mean_log_auc(self, parameters: Parameters) -> Array:
        mu: Array = parameters["beta0"] + parameters["beta1"] * self.log_doses
        return mu

    def log_auc(self, auc: Array) -> Array:
        return np.asarray(np.log(auc / self.auc_scale))

    def exposures(self, data: TrialData) -> tuple[Array, Array]:
        return self.log_doses[data.index[data.measured]], self.log_auc(data.auc[data.measured])

    def sample_exposure(self, data: TrialData, run: Run) -> Sampled:
        sums = least_squares(*self.exposures(data))
        priors = prior_data(beta0=self.line.beta0, beta1=self.line.beta1, log_nu=self.line.log_bounds)
        values = {"sums": sums, "shape": self.line.shape, "log_nu_near": _log_nu_near(sums, self.line)}
        scatter = run.sample(exposure_model, values | priors, ("nu",))
        nu = scatter.values["nu"]
        line = _given_nu(nu, sums, priors["beta0_prior"], priors["beta1_prior"])
        noise = run.random.standard_normal((2, len(nu)))
        slope_noise = noise[0] * np.sqrt(line.height_precision / line.determinant)
        height_noise = noise[1] * np.sqrt(line.height_precision) - line.cross_precision * slope_noise
        height, slope = line.height + height_noise / line.height_precision, line.slope + slope_noise
        return Sampled(
            {"beta0": height - slope * sums.mean_x, "beta1": slope},
            {"beta0": line.height - line.slope * sums.mean_x, "beta1": line.slope},
        ).beside(scatter)

    def exact_exposure(self, data: TrialData) -> Exact:
        priors = self.line
        beta0, beta1 = priors.beta0, priors.beta1
        count, singular, along, back, residual = line_kernels.decompose(
            self.log_doses, data.index, data.auc, self.auc_scale, (beta0.mean, beta0.sd), (beta1.mean, beta1.sd)
        )

        def transform(shares: Array) -> dict[str, Array]:
            nu = np.exp(axis.quantiles(shares[0]))
            intercept, slope = line_kernels.draws(singular, along, back, nu, _normal_scores(shares[1:3].tobytes()))
            return {"beta0": beta0.mean + intercept, "beta1": beta1.mean + slope, "nu": nu}

        log_density = partial(line_kernels.log_density, count, singular, along, residual, priors.shape)
        axis = integrate(log_density, *priors.log_bounds, MANY_NODES)
        intercept, slope, nu = line_kernels.means(singular, along, back, axis.nodes, axis.weights)
        return Exact({"beta0": beta0.mean + intercept, "beta1": beta1.mean + slope, "nu": nu}, transform)

    def own_exposures(self, data: TrialData, exposure: dict[str, float]) -> tuple[Terms, Array, Array]:
        """With each term's log AUC and its SD. An awaited AUC is the regression's, at its means."""
        terms, line = data.by_patient(), (exposure["beta0"], exposure["beta1"], exposure["nu"])
        z, z_sd = line_kernels.measured_or_expected(
            terms.place, self.log_doses, data.index, data.auc, self.auc_scale, line
        )
        return terms, z, z_sd


class ExposureDesign(LineDesign):
    """With the priors of the published models."""

    of_the_line = tuple(ExposurePriors.model_fields)

    priors: ExposurePriors

    @property
    def line(self) -> LinePriors:
        return LinePriors(self.priors.beta0, self.priors.beta1, self.priors.floored_nu)
