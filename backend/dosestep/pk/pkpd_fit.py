"""(ka, ke, emax, ec50) from all patients' measurements, by weighted least squares on the log parameters."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy  # Loads its larger parts only when they are used.
from scipy.special import chdtrc

from dosestep.arrays import Array
from dosestep.pk.pkpd import PkPd, Rates

# Identified: the 95% interval lies within a factor of e either side, and the estimate within this reach of the design.
MOST_LOG_ERROR = 0.5
LOG_REACH = math.log(1000)
POOR_FIT_CHANCE = 0.001
OTHER_STARTS = ((1.5, -1.5, 0, 0), (-1.5, 1.5, 0, 0), (1.5, 1.5, 1, 1), (-1.5, -1.5, -1, -1))

# For each dose, rows of (hour, concentration, effect), with NaN for what was not measured.
Measurements = Mapping[float, Array]


class RatesFit(NamedTuple):
    """A parameter that is not in `log_errors` was not identified, and keeps the design's value."""

    rates: Rates
    log_errors: dict[str, float]
    scatter: float = 1.0  # Of the residuals, as a multiple of the design's error SDs.
    fits_poorly: bool = False


def fit_rates(model: PkPd, design: Rates, measured: Measurements) -> RatesFit:
    """All four if the data allow, else ka and ke from the concentrations alone, else none."""
    return _fit(model, design, measured, 4) or _fit(model, design, measured, 2) or RatesFit(design, {})


def _fit(model: PkPd, design: Rates, measured: Measurements, free: int) -> RatesFit | None:
    used = {dose: ~np.isnan(rows[:, 1:]) & [True, free == 4] for dose, rows in measured.items()}
    freedom = sum(int(mask.sum()) for mask in used.values()) - free
    if freedom < 1:
        return None
    latest: dict[bytes, tuple[Array, Array]] = {}

    def moved(shift: Array) -> Rates:
        return Rates(*(np.array(design) * np.exp(np.append(shift, np.zeros(4 - free)))).tolist())

    def evaluate(shift: Array) -> tuple[Array, Array]:
        if (key := shift.tobytes()) not in latest:
            residuals, slopes = [], []
            for dose, rows in measured.items():
                course = model.course(moved(shift), dose, rows[:, 0])
                residuals.append(((course.values - rows[:, 1:]) / model.sds)[used[dose]])
                slopes.append((course.slopes / model.sds[:, None])[used[dose]][:, :free])
            latest.clear()
            latest[key] = np.concatenate(residuals), np.concatenate(slopes)
        return latest[key]

    best = None
    for start in ((0, 0, 0, 0), *OTHER_STARTS):
        found = scipy.optimize.least_squares(
            lambda shift: evaluate(shift)[0],
            np.array(start[:free], dtype=float),
            lambda shift: evaluate(shift)[1],
            bounds=(-LOG_REACH, LOG_REACH),
            max_nfev=60,
        )
        best = found if best is None or found.cost < best.cost else best
        if not (poor := chdtrc(freedom, 2 * best.cost) < POOR_FIT_CHANCE):
            break
    assert best is not None
    _, singular, directions = np.linalg.svd(best.jac, full_matrices=False)
    if not best.success or singular[-1] < 1e-6 or np.abs(best.x).max() > 0.99 * LOG_REACH:
        return None
    # More scatter than the design expects widens the intervals; less does not narrow them.
    scatter = math.sqrt(2 * best.cost / freedom)
    errors = max(scatter, 1.0) * np.sqrt(np.square(directions / singular[:, None]).sum(axis=0))
    if errors.max() > MOST_LOG_ERROR:
        return None
    return RatesFit(moved(best.x), dict(zip(Rates._fields, errors.tolist(), strict=False)), scatter, bool(poor))
