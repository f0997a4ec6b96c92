"""Faults that both engines would share, so that comparing the engines cannot find them."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from dosestep.kinds.toxicity.design.base import ToxicityDesign


def _in_the_data(change):
    def plant(patch, _design):
        honest = ToxicityDesign.data_of
        patch.setattr(ToxicityDesign, "data_of", lambda *arguments: change(honest(*arguments)))

    return plant


def _in_the_curve(change):
    def plant(patch, design):
        honest = type(design).toxicity
        patch.setattr(type(design), "toxicity", lambda self, parameters: change(honest(self, parameters)))

    return plant


def _odds_times(factor):
    return lambda risks: expit(logit(np.clip(risks, 1e-12, 1 - 1e-12)) + np.log(factor))


FAULTS = {
    "DLTs lost": _in_the_data(lambda data: replace(data, dlt=data.dlt * 0)),
    "outcomes swapped": _in_the_data(lambda data: replace(data, dlt=1 - data.dlt)),
    "levels reversed": _in_the_data(lambda data: replace(data, index=data.levels - 1 - data.index)),
    "curve reversed": _in_the_curve(lambda risks: risks[..., ::-1]),
    "odds ten times too low": _in_the_curve(_odds_times(0.1)),
    "odds ten times too high": _in_the_curve(_odds_times(10)),
}
