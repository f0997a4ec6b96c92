"""The one place that runs PyMC. A model is compiled once; patients and priors reach it as data."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from dosestep.arrays import Array
from dosestep.cores import usable_cores
from dosestep.dosing.contract.design import Design, Patient
from dosestep.dosing.contract.result import Diagnostics
from dosestep.dosing.editions import EDITION
from dosestep.dosing.engine.compiling import ModelBuilder, compile_model
from dosestep.dosing.engine.posterior import Sampled

NO_DOSE = "No dose: the fit could not be trusted"
# Raised with any change to a PyMC model, to sampling or to quadrature, after which a seed gives other figures.
SAMPLER = "3"
CHAINS = 4
POINT_AND_GRADIENT = ("unconstrained_draw", "gradient")
MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT_SHARE = 0.001


@dataclass(frozen=True)
class Effort:
    tune: int
    draws: int
    target_accept: float


# NUTS's default of 0.8 diverges on posteriors after many DLTs.
USUAL = Effort(tune=400, draws=2000, target_accept=0.95)
LONGER = Effort(tune=2000, draws=8000, target_accept=0.99)
EFFORTS = (USUAL, LONGER)
# For a model whose coordinates leave a nearly round posterior. It gives as many effective draws as the usual one.
BRISK = Effort(tune=200, draws=1000, target_accept=0.92)


@cache
def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("dosestep", "pymc", "nutpie", "numpy", "scipy", "numba")}
    return libraries | {"rules": str(EDITION), "sampler": SAMPLER}


def seed_from(design: Design, patients: Mapping[str, Patient]) -> int:
    """A seed derived from the inputs, so that the same inputs give the same draws."""
    values = [
        design.model_dump(mode="json"),
        *(patient.model_dump(mode="json") for patient in patients.values()),
    ]
    return int.from_bytes(hashlib.sha256(json.dumps(values, sort_keys=True).encode()).digest()[:4]) >> 1


def _zero_mean_terms(points: Array, gradients: Array) -> Array:
    """The log posterior's gradient has mean zero, and so has its product with a coordinate, plus that one's slope."""
    products = (points - points.mean(axis=0))[:, :, None] * gradients[:, None, :] + np.eye(points.shape[1])
    return np.hstack([gradients, products.reshape(len(points), -1)])


def _without_noise(values: Array, terms: Array) -> Array:
    """Takes Monte Carlo noise out of the draws, by regressing on terms of mean zero (Mira et al. 2013)."""
    slopes = np.linalg.lstsq(terms - terms.mean(axis=0), values - values.mean(), rcond=None)[0]
    centred: Array = values - terms @ slopes
    return centred


@dataclass
class Run:
    """One attempt at a fit. It may sample several independent blocks, and keeps their diagnostics."""

    seed: int
    effort: Effort
    divergences: int = 0
    chains: dict[str, Array] = field(default_factory=dict)
    random: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng([self.seed, self.effort.draws])

    def trace(self, build: ModelBuilder, data: Mapping[str, Any], *, gradients: bool = False) -> dict[str, Array]:
        """Each variable as [chain, draw, ...]. The caller puts those that the diagnostics cover into `chains`."""
        model = compile_model(build).with_data(**data)
        import nutpie
        import pyarrow

        trace = nutpie.sample(
            model,
            chains=CHAINS,
            cores=min(CHAINS, usable_cores()),
            tune=self.effort.tune,
            draws=self.effort.draws,
            target_accept=self.effort.target_accept,
            seed=int(self.random.integers(2**31)),
            store_gradient=gradients,
            store_unconstrained=gradients,
            progress_bar=False,
            return_raw_trace=True,  # ArviZ objects take as long to build as the draws.
        )
        draws, statistics = trace.get_arrow_trace()

        def kept(batches: list[Any], name: str, shape: Sequence[int]) -> Array:
            columns = (pyarrow.array(batch.column(name))[self.effort.tune :] for batch in batches)
            values = [(c.flatten() if hasattr(c, "flatten") else c).to_numpy(zero_copy_only=False) for c in columns]
            return np.reshape(values, (CHAINS, self.effort.draws, *shape))

        self.divergences += int(kept(statistics, "diverging", ()).sum())
        found = {name: kept(draws, name, shape) for name, shape in model.shapes.items()}
        return found | {name: kept(statistics, name, (-1,)) for name in POINT_AND_GRADIENT if gradients}

    def sample(self, build: ModelBuilder, data: Mapping[str, Any], names: tuple[str, ...]) -> Sampled:
        trace = self.trace(build, data, gradients=True)
        self.chains |= {name: trace[name] for name in names}
        values = {name: trace[name].ravel() for name in names}
        terms = _zero_mean_terms(*(trace[name].reshape(CHAINS * self.effort.draws, -1) for name in POINT_AND_GRADIENT))
        return Sampled(values, {name: _without_noise(series, terms) for name, series in values.items()})

    def diagnostics(self) -> Diagnostics:
        import arviz

        problems = []
        r_hat = float(np.max([arviz.rhat(series) for series in self.chains.values()]))
        ess = float(np.min([arviz.ess(series) for series in self.chains.values()]))
        if not r_hat <= MOST_R_HAT:
            problems.append(f"The chains disagree: R-hat is {r_hat:.3f}, above {MOST_R_HAT}.")
        if not ess >= LEAST_ESS:
            problems.append(f"The effective sample size is {ess:.0f}, below {LEAST_ESS}.")
        if self.divergences > MOST_DIVERGENT_SHARE * CHAINS * self.effort.draws:
            problems.append(f"{self.divergences} draws diverged.")
        return Diagnostics(
            chains=CHAINS,
            draws=self.effort.draws,
            r_hat=r_hat if np.isfinite(r_hat) else None,
            ess=ess if np.isfinite(ess) else None,
            divergences=self.divergences,
            problems=problems,
        )

    def broken(self, error: Exception) -> Diagnostics:
        problem = f"The sampler failed: {error}"
        return Diagnostics(
            chains=CHAINS, draws=self.effort.draws, r_hat=None, ess=None, divergences=0, problems=[problem]
        )
