"""Virtual patients: their PK, their noisy concentrations, and their outcome at every dose."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import exprel, ndtri

from dosestep.arrays import Array, Indices, Mask
from dosestep.dosing.fields import LARGEST, SMALLEST
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import Usual, measured
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.pk.auc import Area, Method, area_of_profile
from dosestep.pk.profile import BLQ, LateBelowLimit, Profile, prepare
from dosestep.simulation.contract import generator
from dosestep.spreadsheets import Cell

ASSAY, PICKS, ARRIVALS, COURSES, LOSSES = range(1, 6)  # A trial's streams of random numbers.
Draw = Callable[[np.random.Generator], Array]


class Measured(NamedTuple):
    time: float
    concentration: float | Literal["BLQ"]


def oral_curve(times: Array, dose: float, ka: Array | float, clearance: Array | float, volume: Array | float) -> Array:
    """One compartment, written so that it holds at ka = CL/V too."""
    ke = clearance / volume
    return np.asarray(
        dose / volume * ka * times * np.exp(-np.minimum(ka, ke) * times) * exprel(-np.abs(ka - ke) * times)
    )


def peak_of(ka: float, clearance: float, volume: float) -> float:
    """For a dose of 1."""
    ke = clearance / volume
    time = 1 / ke if math.isclose(ka, ke) else math.log(ka / ke) / (ka - ke)
    return math.exp(-ke * time) / volume


@dataclass(frozen=True)
class VirtualPatients:
    """Those of one trial after those of another, `size` for each."""

    scenario: ToxicityScenario
    size: int
    ka: Array
    clearance: Array
    volume: Array
    alpha: Array
    frailty: Array  # log(alpha / CL), standardised.
    draw: Callable[[int, Draw], Array]  # From a stream of each trial.

    @cached_property
    def per_unit_dose(self) -> Array:
        """Noisy concentrations, [patient, time]."""
        times, own = self._times, (self.ka[:, None], self.clearance[:, None], self.volume[:, None])
        noise = self.draw(ASSAY, lambda random: random.standard_normal((self.size, len(times))))
        return oral_curve(times, 1.0, *own) * (1 + self.scenario.proportional_error * noise)

    @cached_property
    def _lost(self) -> Mask:
        return self.draw(LOSSES, lambda random: random.random(self.size)) < self.scenario.missing_aucs

    def dlts(self, doses: list[float]) -> Mask:
        """[patient, level]"""
        if (toxic := self.scenario.toxic_auc) is None:
            return np.asarray(self.frailty[:, None] > -ndtri(self.scenario.p_tox))
        return np.asarray(
            self.alpha[:, None] * self.scenario.absorbed(np.array(doses)) / self.clearance[:, None] >= toxic
        )

    def with_grade_2(self, patient: Indices | int, level: Indices | int) -> Mask:
        """The frailest have an event of grade 2, as they have the DLTs."""
        if not (chances := self.scenario.p_grade_2):
            return np.zeros(np.shape(patient), dtype=bool)
        return np.asarray(self.frailty[patient] > -ndtri(chances)[level - 1])

    def samples(self, patient: int, dose: float) -> list[Measured]:
        """A value that the noise took to zero or below is what a lab would report as below the limit."""
        values = (self.scenario.absorbed(dose) * self.per_unit_dose[patient]).tolist()
        return [Measured(t, c if c > 0 else BLQ) for t, c in zip(self.scenario.times, values, strict=True)]

    @cached_property
    def _times(self) -> Array:
        return np.array(self.scenario.times)

    def _area(self, patient: int, dose: float, method: Method, late: LateBelowLimit = "drop") -> Area:
        values = self.scenario.absorbed(dose) * self.per_unit_dose[patient]
        if min(values.tolist()) > 0:  # The times are in order and after the dose, so there is nothing to prepare.
            return area_of_profile(Profile(self._times, values, []), method)
        return area_of_profile(prepare(self.samples(patient, dose), "extravascular", late), method)

    def auc(self, design: ToxicityDesign, patient: int, dose: float) -> float | None:
        """By the same code as a live trial's. None where the samples give no AUC."""
        if self.scenario.missing_aucs and self._lost[patient]:
            return None
        method, amount = self.scenario.auc_method, self.scenario.absorbed(dose)
        auc: float | None
        if method == "true" and design.exposure_measure == "cmax":
            auc = amount * peak_of(*(float(values[patient]) for values in (self.ka, self.clearance, self.volume)))
        elif method == "true":
            auc = amount / float(self.clearance[patient])
        elif design.exposure_measure == "cmax":
            auc = self._area(patient, dose, "linear").cmax
        elif method == "trapezoid":
            auc = self._area(patient, dose, "linear").auc_last
        elif method == "compartmental":
            auc = self._area(patient, dose, "compartmental").auc_inf
        elif design.auc_method == "reported":
            area = self._area(patient, dose, "compartmental")
            auc = measured(design, area, Usual()) if design.window_hours else area.auc_inf
        else:
            area = self._area(patient, dose, design.auc_method, design.late_below_limit)
            auc = measured(design, area, Usual())
        return auc if auc and SMALLEST <= auc <= LARGEST else None

    def rows(self, design: ToxicityDesign) -> list[dict[str, Cell]]:
        """A line for each patient at each dose."""
        dlts = self.dlts(design.doses)
        return [
            {
                "patient": i + 1,
                **{name: float(getattr(self, name)[i]) for name in ("clearance", "volume", "ka", "alpha")},
                "dose_level": level,
                "dose": dose,
                "true_auc": self.scenario.absorbed(dose) / float(self.clearance[i]),
                "auc": self.auc(design, i, dose),
                "dlt": bool(dlts[i, level - 1]),
                **{f"concentration at {time:g}": value for time, value in self.samples(i, dose)},
            }
            for i in range(len(self.ka))
            for level, dose in enumerate(design.doses, 1)
        ]


def _draw(seed: int, trials: Sequence[int], stream: int, draw: Draw) -> Array:
    return np.concatenate([draw(generator(seed, trial, stream)) for trial in trials])


def virtual_patients(scenario: ToxicityScenario, seed: int, trials: int | range, size: int) -> VirtualPatients:
    """Of one trial or several. The first patients are the same whatever `size` is, so all designs can share them."""
    draw = partial(_draw, seed, trials if isinstance(trials, range) else [trials])
    scores = draw(0, lambda random: random.standard_normal((size, 3)))
    if scenario.patients:
        picks = (draw(PICKS, lambda random: random.random(size)) * len(scenario.patients)).astype(int)
        own = (scenario.patients[pick] for pick in picks)
        ka, clearance, volume, alpha = np.array([(p.ka or scenario.ka, p.clearance, p.volume, p.alpha) for p in own]).T
    else:
        ka, alpha = np.full(len(scores), scenario.ka), np.exp(scenario.omega_alpha * scores[:, 2])
        clearance, volume = (np.exp(scenario.omega_iiv * scores[:, :2]) * [scenario.clearance, scenario.volume]).T
    spread = math.hypot(scenario.omega_iiv, scenario.omega_alpha)
    frailty = (
        (scenario.omega_alpha * scores[:, 2] - scenario.omega_iiv * scores[:, 0]) / spread if spread else scores[:, 2]
    )
    return VirtualPatients(scenario, size, ka, clearance, volume, alpha, frailty, draw)
