"""Designs and simulated patients for tests of the inhibition kind."""

import json

import numpy as np

from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario, virtual_patient
from dosestep.kinds.registry import read_design
from tests.support.toxicity import EXAMPLES

DESIGN = json.loads((EXAMPLES / "inhibition.json").read_text())


def design(**fields):
    return read_design(DESIGN | fields)


def patients(*sequences, trial=None, seed=1, **truth):
    """A patient for each sequence."""
    scenario, random = InhibitionScenario(**{"kout": 0.6, "ic50": 30} | truth), np.random.default_rng(seed)
    return {f"P{i:02}": virtual_patient(trial or design(), scenario, s, random) for i, s in enumerate(sequences, 1)}
