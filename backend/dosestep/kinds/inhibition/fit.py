"""From patients to a posterior, and from the posterior to the doses that reach each target."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.contract.result import Diagnostics
from dosestep.dosing.engine.posterior import Sampled, even_shares
from dosestep.dosing.engine.retry import sample_until_trusted
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.hierarchy import Hierarchy, prior_draws
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.response_table import Observed
from dosestep.pk.two_compartment import Exposure, PatientFit, fit_patient

Patients = Mapping[str, InhibitionPatient]
KOUT_NODES = 33
BATCHES = 20
OUT_OF_REACH = 1e100  # Stands for infinity, which quantiles cannot interpolate.


def typical_exposure(design: InhibitionDesign, patient: InhibitionPatient) -> Exposure:
    days, amounts = np.array([(dose.day, dose.value) for dose in patient.doses]).T
    return Exposure(design.pk.typical, days, amounts, design.infusion_days)


@dataclass
class Fit:
    design: InhibitionDesign
    pk: dict[str, PatientFit]
    own_rates: dict[str, Array]  # kout and IC50 of the patients with responses.
    posterior: Sampled

    def median(self, name: str) -> float:
        return math.exp(np.median(self.posterior.values[f"log_{name}"]))

    @cached_property
    def exact_doses(self) -> Array:
        per_ic50 = self.design.single_dose.doses_per_ic50(np.array([self.median("kout")]), self.design.fractions)
        return np.asarray(self.median("ic50") * per_ic50[0])

    @cached_property
    def _by_kout(self) -> tuple[Array, Array]:
        nodes = np.quantile(self.posterior.values["log_kout"], (1 - np.cos(np.linspace(0, np.pi, KOUT_NODES))) / 2)
        per_ic50 = self.design.single_dose.doses_per_ic50(np.exp(nodes), self.design.fractions)
        return nodes, np.log(per_ic50.clip(max=OUT_OF_REACH))

    def _doses_at(self, log_kout: Array, log_ic50: Array) -> Array:
        nodes, table = self._by_kout
        return np.column_stack([np.exp(np.interp(log_kout, nodes, column) + log_ic50) for column in table.T])

    def dose_quantiles(self, shares: tuple[float, ...]) -> Array:
        """[share, fraction]; infinite where that share of the posterior cannot reach the fraction."""
        values = self.posterior.values
        found = np.quantile(self._doses_at(values["log_kout"], values["log_ic50"]), shares, axis=0)
        return np.where(found > 1e9 * self.design.doses[-1], np.inf, found)

    @property
    def log_errors(self) -> Array:
        """The Monte Carlo error of each log exact dose, from its scatter over stretches of the chains."""
        parts = (np.array_split(self.posterior.values[name], BATCHES) for name in ("log_kout", "log_ic50"))
        doses = self._doses_at(*(np.array([np.median(batch) for batch in batches]) for batches in parts))
        return np.asarray(np.log(doses).std(axis=0, ddof=1) / math.sqrt(BATCHES))


def fit(design: InhibitionDesign, patients: Patients, seed: int) -> tuple[Fit | None, list[Diagnostics]]:
    """None if no run could be trusted."""
    pk, observed = {}, {}
    for subject, patient in patients.items():
        samples = patient.after_first_dose(patient.concentrations)
        pk[subject] = fit_patient(typical_exposure(design, patient), design.pk.omega, design.pk.residual, *samples)
        days, fractions = patient.fractions_of_baseline()
        if len(days):
            observed[subject] = Observed(pk[subject].exposure, days, fractions)
    if not observed:
        return Fit(design, pk, {}, prior_draws(design.priors, even_shares())), []
    hierarchy = Hierarchy(design.priors, list(observed.values()), design.max_patients or 0)
    sampled, runs = sample_until_trusted(seed, hierarchy.sample, hierarchy.check)
    if sampled is None:
        return None, runs
    return Fit(design, pk, dict(zip(observed, hierarchy.own_rates(sampled), strict=True)), sampled), runs
