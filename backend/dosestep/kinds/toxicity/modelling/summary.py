"""The tables and curves of a result."""

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.engine.estimates import INTERVAL, Estimates
from dosestep.dosing.engine.posterior import as_columns
from dosestep.dosing.wording import rough
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.model import ToxicityModel
from dosestep.kinds.toxicity.result import (
    DENSITY_BINS,
    Amount,
    DoseEstimate,
    ExposureToxicity,
    ToxicityRecommendation,
    counts_by_dose,
)

CURVE_POINTS = 40
CURVE_DRAWS = 2048
LOG_REACH = 300.0


def _by_band(design: ToxicityModel, toxicity: Array) -> dict[str, float]:
    if (bands := design.toxicity_bands()) is None:
        return {}
    under, over = float((toxicity < bands[0]).mean()), float((toxicity > bands[1]).mean())
    return {"p_underdose": under, "p_target": 1 - under - over, "p_overdose": over}


def dose_table(design: ToxicityModel, data: TrialData, estimates: Estimates) -> list[DoseEstimate]:
    curves = design.curves()
    values, p_tox = np.sort(estimates.values(curves[0]).T), estimates.point(curves[0])
    lower, upper = np.quantile(values, INTERVAL, axis=1)
    over_limit = next((estimates.point(curve) for curve in curves if curve.is_exposure_limit), None)
    bins = np.minimum(values * DENSITY_BINS, DENSITY_BINS - 1).astype(int)
    return [
        DoseEstimate(
            **dict(counts),
            p_tox=p_tox[i],
            lower=lower[i],
            upper=upper[i],
            p_over_target=(values[i] > design.target).mean(),
            p_over_limit=None if over_limit is None else over_limit[i],
            mean=values[i].mean(),
            sd=values[i].std(),
            **_by_band(design, values[i]),
            density=(np.bincount(bins[i], minlength=DENSITY_BINS) * DENSITY_BINS / bins.shape[1]).round(4).tolist(),
        )
        for i, counts in enumerate(counts_by_dose(design, data))
    ]


def exposure_toxicity(design: ToxicityModel, data: TrialData, estimates: Estimates) -> ExposureToxicity | None:
    if not data.measured.any():
        return None
    auc = np.geomspace(np.nanmin(data.auc) / 1.5, np.nanmax(data.auc) * 1.5, CURVE_POINTS)
    p_tox = design.toxicity_at_auc(estimates.means, auc)
    band = design.toxicity_at_auc(as_columns(estimates.posterior.draws(CURVE_DRAWS)), auc)
    if p_tox is None or band is None:
        return None
    lower, upper = np.quantile(band, INTERVAL, axis=0)
    return ExposureToxicity(auc=auc.tolist(), p_tox=p_tox.tolist(), lower=lower.tolist(), upper=upper.tolist())


def add_figures(result: ToxicityRecommendation, design: ToxicityModel, data: TrialData, estimates: Estimates) -> None:
    result.doses = [*dose_table(design, data, estimates)]
    result.estimate, result.target_interval = design.estimate, design.toxicity_bands()
    result.exposure = design.exposure_line(estimates)
    result.exposure_toxicity = exposure_toxicity(design, data, estimates)
    _add_amounts(result, design, data, estimates)


def _add_amounts(result: ToxicityRecommendation, design: ToxicityModel, data: TrialData, estimates: Estimates) -> None:
    if not data.known_count or (found := design.mtd_draws(estimates.draws())) is None:
        return

    def amount(logs: Array) -> tuple[Amount, str]:
        figures = np.exp(np.quantile(logs, (0.5, *INTERVAL)).clip(-LOG_REACH, LOG_REACH)).tolist()
        estimate, lower, upper = figures
        return Amount(estimate=estimate, lower=lower, upper=upper), f"(95% interval {rough(lower)} to {rough(upper)})"

    result.mtd, interval = amount(found[0])
    beyond = ", beyond every dose tried" * (result.mtd.estimate > design.doses[data.highest_tried() - 1])
    value = f"{rough(result.mtd.estimate)} {design.dose_unit or ''}".rstrip()
    result.reasons.append(
        f"The model puts the MTD at {value} {interval}{beyond}. That is an estimate, not a dose to give."
    )
    if data.measured.any():
        result.target_exposure, interval = amount(found[1])
        value = f"{rough(result.target_exposure.estimate)} {design.auc_unit or ''}".rstrip()
        result.reasons.append(f"A patient's own risk reaches the target at {design.words.a} of {value} {interval}.")
