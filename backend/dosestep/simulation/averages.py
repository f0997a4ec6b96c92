"""Averages over trials, with their Monte Carlo errors."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from dosestep.arrays import Array


class Averages:
    """Collects figures and their standard errors under the same names."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.errors: dict[str, Any] = {}

    def mean(self, name: str, per_trial: Any) -> None:
        """None where no trial has the figure."""
        series = np.asarray(per_trial, dtype=float)
        self.values[name] = series.mean(axis=0).tolist() if len(series) else None
        self.errors[name] = _error(series) if len(series) else None

    def share_of_patients(self, name: str, counts: Array) -> None:
        """Pooled over trials, from [trial, level] counts. A trial that stopped early weighs less."""
        sizes = counts.sum(axis=1, keepdims=True)
        shares = counts.sum(axis=0) / max(sizes.sum(), 1)
        self.values[name] = shares.tolist()
        self.errors[name] = _error((counts - shares * sizes) / (sizes.mean() or 1))

    def accuracy(self, misses: Array) -> None:
        """Bias and RMSE, from [trial, figure] differences to the truth."""
        self.mean("bias", misses)
        self.mean("rmse", np.square(misses))
        if len(misses):
            root = np.sqrt(self.values["rmse"])
            self.values["rmse"] = root.tolist()
            self.errors["rmse"] = (self.errors["rmse"] / (2 * np.maximum(root, 1e-12))).tolist()

    def course(self, selected: Sequence[int | None], counts: Array) -> None:
        """How trials that climb dose levels end, and where their patients were treated."""
        self.mean("stopped", [level is None for level in selected])
        self.selection("selected", selected, counts.shape[1])
        self.share_of_patients("allocated", counts)
        self.mean("patients", counts.sum(axis=1))

    def selection(self, name: str, chosen: Sequence[int | None], levels: int) -> None:
        self.mean(name, np.array([level or 0 for level in chosen])[:, None] == np.arange(1, levels + 1))


def _error(series: Array) -> Any:
    return (series.std(axis=0) / np.sqrt(max(len(series) - 1, 1))).tolist()


def level_counts(paths: Sequence[Sequence[int]], levels: int) -> Array:
    firsts = np.repeat(np.arange(len(paths)) * levels, [len(path) for path in paths])
    places = firsts + np.fromiter(chain.from_iterable(paths), int) - 1
    return np.bincount(places, minlength=len(paths) * levels).reshape(-1, levels).astype(float)
