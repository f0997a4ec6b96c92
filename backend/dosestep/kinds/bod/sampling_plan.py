"""What the measurements say of the PK/PD parameters, and what each dose would add."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.wording import listed
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.patient import BodPatient
from dosestep.pk.exchange import PARAMETERS
from dosestep.pk.optimal_times import OptimalTimes, Schedule, optimal_times, practical_schedule
from dosestep.pk.pkpd import Rates
from dosestep.pk.pkpd_fit import RatesFit, fit_rates


@dataclass(frozen=True)
class SamplingPlan:
    design: BodDesign
    fit: RatesFit
    optima: list[OptimalTimes | None]
    has_measurements: bool

    @property
    def efficiency(self) -> Array:
        """0 where the information matrix is singular."""
        logs = np.array([optimum.log_determinant if optimum else -np.inf for optimum in self.optima])
        return np.exp((logs - logs.max()) / PARAMETERS) if any(self.optima) else np.zeros(len(logs))

    def schedule(self, level: int) -> Schedule | None:
        optimum, design = self.optima[level - 1], self.design
        if optimum is None:
            return None
        dose = design.doses[level - 1]
        return practical_schedule(design.pkpd.pkpd, self.fit.rates, dose, optimum, design.samples_per_patient)

    def cautions(self) -> Iterator[str]:
        if kept := [name for name in Rates._fields if name not in self.fit.log_errors]:
            cause = "The measurements cannot yet identify" if self.has_measurements else "No measurement informs"
            yield f"{cause} {listed(kept)}, so efficiencies and sampling times use the design's values for them."
        if self.fit.fits_poorly:
            yield (
                f"The measurements scatter {self.fit.scatter:.1f} times as much as the design's error SDs allow. "
                "Check their units, the times and the reaction orders."
            )
        if singular := [
            self.design.level_name(level) for level, optimum in enumerate(self.optima, 1) if optimum is None
        ]:
            yield (
                f"The information matrix is singular at level {listed(singular)}: no times up to hour "
                f"{self.design.pkpd.last_sample_hour:g} can tell ka, ke, emax and ec50 apart. "
                "The efficiency there counts as 0, and no sampling times are given."
            )


def plan_sampling(design: BodDesign, patients: Iterable[BodPatient]) -> SamplingPlan:
    rows = defaultdict(list)
    for patient in patients:
        for m in patient.measurements:
            rows[design.doses[patient.dose_level - 1]].append((m.time, m.concentration, m.effect))
    model = design.pkpd.pkpd
    fit = fit_rates(model, design.pkpd.rates, {dose: np.array(values, dtype=float) for dose, values in rows.items()})
    return SamplingPlan(design, fit, [optimal_times(model, fit.rates, dose) for dose in design.doses], bool(rows))
