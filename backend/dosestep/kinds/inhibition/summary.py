"""The tables and curves of a result."""

import math

import numpy as np
import scipy  # Loads its larger parts only when they are used.

from dosestep.dosing.engine.estimates import INTERVAL
from dosestep.kinds.inhibition.cohorts import Plan
from dosestep.kinds.inhibition.fit import Fit
from dosestep.kinds.inhibition.hierarchy import NAMES
from dosestep.kinds.inhibition.result import Estimate, PatientEstimate, PeakInhibition, Step

BINS = 60
CURVE_DOSES, CURVE_DRAWS, CURVE_NODES = 40, 2000, (17, 81)
HALF_NORMAL_SD = math.sqrt(1 - 2 / math.pi)


def steps(fit: Fit, plan: Plan) -> list[Step]:
    figures = [
        [float(v) if np.isfinite(v) else None for v in row] for row in (fit.exact_doses, *fit.dose_quantiles(INTERVAL))
    ]
    return [
        Step(fraction=fraction, exact_dose=exact, lower=lower, upper=upper, dose=dose, close=close)
        for fraction, exact, lower, upper, dose, close in zip(
            fit.design.fractions, *figures, plan.doses, plan.close, strict=True
        )
    ]


def estimates(fit: Fit) -> list[Estimate]:
    found = []
    for name in NAMES:
        draws, logged = fit.posterior.values[name], name.startswith("log_")
        prior = getattr(fit.design.priors, name.removeprefix("log_"))
        centre, scale = (math.log(prior.median), prior.log_sd) if logged else (0.0, prior)
        low, high = min(centre - 3 * scale, draws.min()) if logged else 0.0, max(centre + 3 * scale, draws.max())
        # Bins are finest where the posterior is.
        coarse, fine = np.linspace(low, high, BINS), np.linspace(draws.min(), draws.max(), BINS // 2)
        edges = np.union1d(coarse[(coarse < fine[0]) | (coarse > fine[-1])], fine)
        middles, shown = (edges[1:] + edges[:-1]) / 2, np.exp if logged else np.asarray
        lower, median, upper = shown(np.quantile(draws, (INTERVAL[0], 0.5, INTERVAL[1]))).tolist()
        density = np.exp(-(((middles - centre) / scale) ** 2) / 2) / (scale * math.sqrt(2 * math.pi))
        found.append(
            Estimate(
                name=name.removeprefix("log_"),
                median=median,
                lower=lower,
                upper=upper,
                narrowing=1 - draws.std() / (scale * (1 if logged else HALF_NORMAL_SD)),
                values=shown(middles).tolist(),
                prior=(density * (1 if logged else 2)).round(4).tolist(),
                posterior=np.histogram(draws, edges, density=True)[0].round(4).tolist(),
            )
        )
    return found


def individuals(fit: Fit) -> list[PatientEstimate]:
    return [
        PatientEstimate(
            subject=subject,
            **own.exposure.disposition._asdict(),
            **dict(zip(("kout", "ic50"), fit.own_rates.get(subject, ()), strict=False)),
        )
        for subject, own in fit.pk.items()
    ]


def peak_inhibition(fit: Fit) -> PeakInhibition:
    single, draws = fit.design.single_dose, fit.posterior.draws(CURVE_DRAWS)
    doses = np.geomspace(fit.design.doses[0], fit.design.doses[-1], CURVE_DOSES)
    points = np.broadcast_arrays(draws["log_kout"][:, None], np.log(doses) - draws["log_ic50"][:, None])
    axes = [np.linspace(values.min(), values.max(), size) for values, size in zip(points, CURVE_NODES, strict=True)]
    peaks = scipy.interpolate.RegularGridInterpolator(axes, single.inhibition(*map(np.exp, axes)).max(axis=0))(
        tuple(points)
    )
    lower, upper = np.quantile(peaks, INTERVAL, axis=0)
    median = single.inhibition(np.array([fit.median("kout")]), doses / fit.median("ic50")).max(axis=0)[0]
    return PeakInhibition(doses=doses.tolist(), median=median.tolist(), lower=lower.tolist(), upper=upper.tolist())
