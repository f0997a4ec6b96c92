"""Do PyMC and the exact computation give the same figures, within Monte Carlo error?"""

from collections.abc import Callable, Sequence

import numpy as np

from dosestep.arrays import Array, Parameters
from dosestep.dosing.contract.result import Diagnostics
from dosestep.dosing.engine.posterior import Exact, Sampled, as_columns

BATCHES = 40
MOST_ERRORS = 5.0
# Quadrature has a small error of its own, and a plug-in passes one block's noise on to the next.
SLACK = {"estimate": 0.0005, "distribution": 0.001, "mean in SDs": 0.005}
# Noise this large would mislead even if it were honest.
MOST_GAP = 0.03
CHECKED_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


def _batches(series: Array) -> Array:
    """Means of stretches of the chains: their scatter is the Monte Carlo error, autocorrelation included."""
    means: Array = series.reshape(BATCHES, -1, *series.shape[1:]).mean(axis=1)
    return means


def _errors(gap: Array, batches: Array, slack: float | Array) -> float:
    return float(np.max(np.abs(gap) / np.sqrt(batches.var(axis=0, ddof=1) / BATCHES + np.square(slack))))


def compare(curves: Sequence[Callable[[Parameters], Array]], exact: Exact, sampled: Sampled, run: Diagnostics) -> None:
    """Check the parameters' means, each curve's estimate, and its whole distribution at every dose."""
    centres = {name: _batches(series) for name, series in sampled.centres.items()}
    exact_draws, means = exact.draws(), sampled.means
    errors, gaps = [], []
    for name, series in centres.items():
        slack = SLACK["mean in SDs"] * float(exact_draws[name].std()) + 1e-9
        errors.append(_errors(np.array(means[name] - exact.means[name]), series, slack))
    for curve in curves:
        gap = curve(means) - curve(exact.means)
        gaps.append(np.abs(gap).max())
        errors.append(_errors(gap, curve(as_columns(centres)), SLACK["estimate"]))
        expected, drawn = curve(as_columns(exact_draws)), curve(as_columns(sampled.values))
        for point in np.quantile(expected, CHECKED_QUANTILES, axis=0).clip(1e-9, 1 - 1e-9):
            share, batches = (expected > point).mean(axis=0), _batches(drawn > point)
            floor = np.sqrt(share * (1 - share) / len(drawn)) / 2 + SLACK["distribution"]
            errors.append(_errors(batches.mean(axis=0) - share, batches, floor))
    worst, gap_size = float(np.max(errors)), float(np.max(gaps))
    if not np.isfinite(worst + gap_size):
        run.problems.append("The sampler's figures are not finite.")
        return
    run.gap, run.gap_in_errors = gap_size, worst
    if worst > MOST_ERRORS or gap_size > MOST_GAP:
        run.problems.append(
            f"PyMC and the exact computation disagree: by {gap_size:.4f} in an estimate, "
            f"and by up to {worst:.1f} Monte Carlo errors."
        )
