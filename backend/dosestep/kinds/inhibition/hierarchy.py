"""The hierarchical model of the responses, in PyMC."""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from dosestep.arrays import Array
from dosestep.dosing.contract.result import Diagnostics
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.posterior import Sampled
from dosestep.dosing.engine.pymc_parts import column
from dosestep.dosing.engine.sampling import Run
from dosestep.kinds.inhibition.design import MOST_PATIENTS, InhibitionPriors
from dosestep.kinds.inhibition.response_table import STEP, Observed, misfit, misfit_op, tabulate
from dosestep.pk.indirect_response import response

# A compiled model has room for a fixed number of patients. Empty places are independent standard normals.
CAPACITIES = (24, MOST_PATIENTS)
RATES = ("kout", "ic50")
SPREADS = ("omega_kout", "omega_ic50", "residual")
NAMES = ("log_kout", "log_ic50", *SPREADS)
EDGE_CELLS = 6
MOST_AT_EDGE = 0.005
MOST_TABLE_ERROR = 1e-3
# Exactly fitting responses would otherwise drive the residual SD to 0.
RESIDUAL_FLOOR = 0.005
# About how well a patient's own data fix their log kout and log IC50. It affects speed, never the posterior.
PINNED_AT = np.array([[0.5], [0.2]])


def _population(mean: Any, omega: Any, scores: Any, used: Any, patients: Any) -> tuple[Any, Any, Any, Any]:
    """Typical and own log rates from the sampler's coordinates, as [..., rate, place], for arrays and tensors alike.

    Each patient's log rate is Normal(typical, omega). To spare the sampler both funnels, the patients' mean is sampled
    directly, and their departures from it scale with omega while it is small but no longer once the data pin them.
    """
    mean_score = (scores * used).sum(axis=-1, keepdims=True) / patients
    departures, pinning = (scores - mean_score) * used, (1 + (omega / PINNED_AT) ** 2) ** -0.5
    return mean - omega * mean_score, mean + omega * pinning * departures, departures, pinning


def _hierarchical_model(capacity: int) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        centres, sds, scales = (pm.Data(name, np.ones((2, 1)), shape=(2, 1)) for name in ("centres", "sds", "scales"))
        used, patients = pm.Data("used", np.ones(capacity), shape=(capacity,)), pm.Data("patients", 1.0)
        omega = scales * pm.HalfNormal("omega_scores", 1, shape=(2, 1))
        residual = pm.Data("residual_scale", 1.0) * pm.HalfNormal("residual_score", 1)
        mean, scores = centres + pm.Flat("shift", shape=(2, 1)), pm.Normal("scores", 0, 1, shape=(2, capacity))
        typical, own, departures, pinning = _population(mean, omega, scores, used, patients)
        pm.Potential("typical", (-(((typical - centres) / sds) ** 2) / 2 + (patients - 1) * pt.log(pinning)).sum())
        pm.Potential("departures", ((1 - pinning**2) * departures**2).sum() / 2)
        table = (
            pm.Data("coefficients", np.zeros((2, 4, 4))),
            column("origins"),
            pm.Data("patient", np.zeros(2, "int32")),
        )
        squares = misfit_op()(own, *table, column("log_response"))[0][0]
        variance = residual**2 + RESIDUAL_FLOOR**2
        pm.Potential("errors", -(squares / variance + pm.Data("responses", 1.0) * pt.log(variance)) / 2)
    return model


def capacity_for(patients: int) -> int:
    return next(capacity for capacity in CAPACITIES if patients <= capacity)


@cache
def model_for(capacity: int) -> ModelBuilder:
    return partial(_hierarchical_model, capacity)


class Hierarchy:
    def __init__(self, priors: InhibitionPriors, patients: list[Observed], planned: int) -> None:
        self.priors, self.patients, self.table = priors, patients, tabulate(priors, patients)
        self.capacity = capacity_for(max(len(patients), planned))

    def sample(self, run: Run) -> Sampled:
        """Besides the population's parameters, `own` holds the log rates as [draw, rate, patient]."""
        priors, size = self.priors, len(self.patients)
        centres = np.log([[priors.kout.median], [priors.ic50.median]])
        scales, used = np.array([[priors.omega_kout], [priors.omega_ic50]]), np.arange(self.capacity) < size
        data = self.table._asdict() | {"centres": centres, "sds": [[priors.kout.log_sd], [priors.ic50.log_sd]]}
        data |= {"scales": scales, "residual_scale": priors.residual, "used": used, "patients": size}
        drawn = run.trace(model_for(self.capacity), data | {"responses": len(self.table.patient)})
        omega = scales * drawn["omega_scores"]
        typical, own, _, _ = _population(centres + drawn["shift"], omega, drawn["scores"], used, size)
        series = [*np.moveaxis(np.concatenate([typical, omega], axis=2)[..., 0], 2, 0)]
        run.chains |= dict(zip(NAMES, [*series, priors.residual * drawn["residual_score"]], strict=True))
        values = {name: run.chains[name].ravel() for name in NAMES}
        return Sampled(values | {"own": own[..., :size].reshape(-1, 2, size)}, values)

    @staticmethod
    def own_rates(sampled: Sampled) -> Array:
        """Each patient's posterior median kout and IC50, as [patient, rate]."""
        return np.asarray(np.exp(np.median(sampled.values["own"], axis=0).T))

    def check(self, sampled: Sampled, run: Diagnostics) -> None:
        """The posterior must lie inside the table, and the table must agree there with the integral itself."""
        places = (sampled.values["own"] - self.table.origins[:, None]) / STEP
        last = np.array(self.table.coefficients.shape[1:])[:, None] - 1
        at_edge = ((places < EDGE_CELLS) | (places > last - EDGE_CELLS)).mean(axis=(0, 2)) > MOST_AT_EDGE
        for name in np.array(RATES)[at_edge]:
            run.problems.append(f"The data put {name} far outside its prior. Check the units and the prior.")
        rates = self.own_rates(sampled)
        direct = [
            response(p.exposure, p.days, *own[:, None]).ravel() for p, own in zip(self.patients, rates, strict=True)
        ]
        squares = misfit(np.log(rates.T), *self.table._replace(log_response=np.log(np.concatenate(direct))))[0][0]
        if not (error := math.sqrt(squares / len(self.table.patient))) <= MOST_TABLE_ERROR and not at_edge.any():
            run.problems.append(f"The tabulated log response is off by {error:.2g}.")


def prior_draws(priors: InhibitionPriors, shares: Array) -> Sampled:
    """With no response on record the posterior is the prior, which needs no sampler."""
    # Draws are thinned by taking every nth, and every 8th Sobol point lies in one corner.
    shares = np.random.default_rng(0).permutation(shares, axis=1)
    values = {name: getattr(priors, name) * ndtri((1 + shares[2 + i]) / 2) for i, name in enumerate(SPREADS)}
    for i, prior in enumerate((priors.kout, priors.ic50)):
        values[f"log_{RATES[i]}"] = math.log(prior.median) + prior.log_sd * ndtri(shares[i])
    return Sampled(values, values)
