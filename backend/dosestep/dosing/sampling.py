"""The one place that runs PyMC. A model is compiled once; patients and priors reach it as data."""

import hashlib
import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.contract import Design, Diagnostics, Patient
from dosestep.dosing.editions import EDITION
from dosestep.dosing.posterior import Sampled

NO_DOSE = "No dose: the fit could not be trusted"
# Raised with any change to a PyMC model or to sampling, after which a seed gives other draws.
SAMPLER = "2"
CHAINS = 4
MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT_SHARE = 0.001

ModelBuilder = Callable[[], Any]


@dataclass(frozen=True)
class Effort:
    tune: int
    draws: int
    target_accept: float


# NUTS's default of 0.8 diverges on posteriors after many DLTs.
USUAL = Effort(tune=400, draws=2000, target_accept=0.95)
LONGER = Effort(tune=2000, draws=8000, target_accept=0.99)


@cache
def compile_model(build: ModelBuilder) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Notices of these libraries to their own developers.
        import arviz  # noqa: F401
        import nutpie

        return nutpie.compile_pymc_model(build())


@cache
def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("dosestep", "pymc", "nutpie", "numpy", "scipy", "numba")}
    return libraries | {"rules": str(EDITION), "sampler": SAMPLER}


def seed_from(design: Design, patients: Mapping[str, Patient]) -> int:
    """The same inputs give the same draws."""
    values = [
        design.model_dump(mode="json"),
        *(patient.model_dump(mode="json") for patient in patients.values()),
    ]
    return int.from_bytes(hashlib.sha256(json.dumps(values, sort_keys=True).encode()).digest()[:4]) >> 1


def _without_noise(values: Array, gradients: Array) -> Array:
    """The log posterior's gradient has mean zero, so what it explains of a draw is noise (Mira et al. 2013)."""
    slopes = np.linalg.lstsq(gradients - gradients.mean(axis=0), values - values.mean(), rcond=None)[0]
    centred: Array = values - gradients @ slopes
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

    def trace(self, build: ModelBuilder, data: Mapping[str, Any], *, gradients: bool = False) -> Any:
        """The caller puts the parameters that the diagnostics should cover into `chains`."""
        model = compile_model(build).with_data(**data)
        import nutpie

        trace = nutpie.sample(
            model,
            chains=CHAINS,
            tune=self.effort.tune,
            draws=self.effort.draws,
            target_accept=self.effort.target_accept,
            seed=int(self.random.integers(2**31)),
            store_gradient=gradients,
            save_warmup=False,
            progress_bar=False,
        )
        self.divergences += int(trace.sample_stats["diverging"].sum())
        return trace

    def sample(self, build: ModelBuilder, data: Mapping[str, Any], names: tuple[str, ...]) -> Sampled:
        trace = self.trace(build, data, gradients=True)
        chains = {name: trace.posterior[name].to_numpy() for name in names}
        self.chains |= chains
        values = {name: series.ravel() for name, series in chains.items()}
        gradients = trace.sample_stats["gradient"].to_numpy().reshape(CHAINS * self.effort.draws, -1)
        return Sampled(values, {name: _without_noise(series, gradients) for name, series in values.items()})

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


def sample_until_trusted(
    seed: int,
    sample: Callable[[Run], Sampled],
    check: Callable[[Sampled, Diagnostics], None],
    efforts: tuple[Effort, ...] = (USUAL, LONGER),
) -> tuple[Sampled | None, list[Diagnostics]]:
    """A doubtful run earns one longer run, and both stay on record. `check` adds its problems to the run's."""
    runs = []
    for effort in efforts:
        run = Run(seed, effort)
        try:
            sampled = sample(run)
        except (RuntimeError, ValueError, ArithmeticError) as error:
            runs.append(run.broken(error))
            continue
        runs.append(run.diagnostics())
        check(sampled, runs[-1])
        if not runs[-1].problems:
            return sampled, runs
    return None, runs
