"""What a committee should know before it trusts the figures."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import stdtrit

from dosestep.dosing.arrays import Array
from dosestep.dosing.escalation import highest_open_level
from dosestep.dosing.prior_bounds import piled_at_bounds
from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.toxicity.estimates import Estimates
from dosestep.dosing.toxicity.exposure import NU_FLOOR, ExposureDesign, least_squares
from dosestep.dosing.toxicity.patient import ToxicityPatient
from dosestep.dosing.wording import NAMED_AT_MOST, count, listed

TENFOLD = math.log(10)
THREEFOLD = math.log(3)
OUTLIER_CHANCE = 0.002
USUAL_DOSES = (10, 100)


def about_the_design(design: ToxicityDesign) -> Iterator[str]:
    scaled = np.exp(design.log_doses)
    default_priors = design.priors == type(design.priors)()
    if design.depends_on_scale and default_priors and (scaled[-1] < USUAL_DOSES[0] or scaled[0] > USUAL_DOSES[1]):
        yield (
            f"The default priors suit doses near {USUAL_DOSES[0]} to {USUAL_DOSES[1]}, but the model sees "
            f"{scaled[0]:.3g} to {scaled[-1]:.3g}. State the anticipated MTD, which sets the dose scale."
        )


def about_the_patients(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    if pending := [subject for subject, patient in patients.items() if patient.pending]:
        yield f"Provisional: the DLT outcome is pending for {listed(pending)}."
    if left := [subject for subject, patient in patients.items() if patient.not_evaluable]:
        yield f"Not evaluable, so with no DLT outcome: {listed(left)}."
    if not design.uses_dlts and data.dlts.any():
        yield f"{design.label} is blind to DLTs, and the record holds {count(data.dlts.sum(), 'DLT')}."
    if design.no_skipping:
        cap = highest_open_level(data.evaluated, design.start_level, 1)
        if beyond := [s for s, patient in patients.items() if patient.dose_level > cap and patient.dlt is not None]:
            yield (
                f"Treated above level {cap}, which has no outcome yet: {listed(beyond)}. "
                "This informs the model but does not open higher levels."
            )
    if design.uses_auc and patients:
        if not data.measured.any():
            yield "No AUC is on record, so the model is not yet informed by exposure."
        elif awaited := [subject for subject, patient in patients.items() if patient.auc is None]:
            yield f"The AUC is awaited for {listed(awaited)}. Known DLT outcomes count already."
        yield from _outliers(design, data, list(patients))


def _worst_outlier(x: Array, z: Array) -> tuple[int, float] | None:
    """Each log AUC is held against the line through the others, which it cannot have pulled towards itself."""
    sums = least_squares(x, z)
    residual = z - sums.mean_z - sums.slope * (x - sums.mean_x)
    own_pull = 1 / len(x) + ((x - sums.mean_x) ** 2 / sums.spread_x if sums.spread_x else np.zeros(len(x)))
    alone = own_pull > 1 - 1e-9  # The only patient at one of two levels is held against proportionality.
    distance = residual / np.where(alone, 1, 1 - own_pull)
    distance[alone] = [z[i] - x[i] - np.median(np.delete(z - x, i)) for i in alone.nonzero()[0]]
    far = np.abs(distance) >= TENFOLD
    if (freedom := len(x) - 2 - bool(sums.spread_x)) >= 2:
        others = (sums.residual - residual * distance).clip(0) / freedom
        rare = residual * distance > stdtrit(freedom, OUTLIER_CHANCE / 2) ** 2 * others
        far |= rare & ~alone & (np.abs(distance) >= THREEFOLD)
    if not far.any():
        return None
    # With three patients any one of them explains the misfit; the least proportional is blamed.
    blame = residual * distance if freedom else np.abs(z - x - np.median(z - x))
    worst = int(np.where(far, blame, -1).argmax())
    return worst, float(distance[worst])


def _outliers(design: ToxicityDesign, data: TrialData, subjects: list[str]) -> Iterator[str]:
    rows = data.measured.nonzero()[0]
    names: list[str] = []
    while len(rows) >= 3 and len(names) < NAMED_AT_MOST:
        if not (found := _worst_outlier(design.log_doses[data.index[rows]], np.log(data.auc[rows]))):
            break
        worst, distance = found
        fold = f"{math.exp(min(abs(distance), 50)):,.1f} times too {'high' if distance > 0 else 'low'}"
        names.append(f"{subjects[rows[worst]]} ({fold})")
        rows = np.delete(rows, worst)
    if names:
        yield f"An AUC lies far from the line through the other patients: {listed(names)}. Check value and unit."


def about_the_fit(design: ToxicityDesign, data: TrialData, estimates: Estimates) -> Iterator[str]:
    if isinstance(design, ExposureDesign) and data.measured.any():
        x, z = design.exposures(data)
        sums, priors = least_squares(x, z), design.priors
        if not sums.spread_x:
            yield "All AUCs so far are from one dose level, so the slope of exposure on dose rests on the prior."
        if estimates.means["beta1"] <= 0:
            yield (
                f"The fitted exposure does not rise with dose (slope {estimates.means['beta1']:.2f}), "
                "so estimates built on it cannot rank the doses."
            )
        freedom = sums.n - 1 - bool(sums.spread_x)
        if freedom > 0 and sums.residual < freedom * NU_FLOOR**2:
            yield (
                f"The AUCs lie exactly on a line, so their SD is held at or above {NU_FLOOR} and the intervals "
                "are too narrow. Check that they are measured values."
            )
        offset = float(np.median(z - priors.beta0.mean - priors.beta1.mean * x))
        if abs(offset) >= TENFOLD:
            yield (
                f"The AUCs are about {math.exp(min(abs(offset), 50)):.3g} times {'higher' if offset > 0 else 'lower'} "
                "than the prior expects. Check their unit, and the design's anticipated MTD and AUC: "
                "in other units the priors change the dose."
            )
    yield from piled_at_bounds(dict(design.priors), estimates.draws())
