# mypy: disable-error-code="misc"
"""The keyboard design (Yan, Mandrekar and Yuan 2017), which decides as mTPI-2 does."""

from functools import lru_cache
from typing import ClassVar, Literal

import numpy as np
from scipy.special import betainc

from dosestep.dosing.fields import TIE
from dosestep.dosing.wording import percent
from dosestep.errors import InputError
from dosestep.kinds.toxicity.tables.interval import IntervalDesign

MARGIN = 0.05


@lru_cache(maxsize=4096)
def _strongest_key(target: float, patients: int, dlts: int) -> int:
    """Counted from the target's key, upwards. Of two that tie, the more toxic."""
    reach = round(1 / (2 * MARGIN)) + 1
    keys = np.arange(-reach, reach + 1)
    low, high = ((target + (2 * keys + side) * MARGIN).round(10).clip(0, 1) for side in (-1, 1))
    mass = betainc(1 + dlts, 1 + patients - dlts, high) - betainc(1 + dlts, 1 + patients - dlts, low)
    strength = mass / np.maximum(high - low, TIE)
    return int(keys[strength >= strength.max() * (1 - 1e-9)][-1])


class KeyboardDesign(IntervalDesign):
    label = "Keyboard"
    summary = "Moves by the interval of DLT rates that the current dose's counts make most likely. It needs no PK."
    when_to_use = "When the protocol names the keyboard design or mTPI-2. It behaves much like BOIN."

    model: Literal["keyboard"]
    partial_follow_up: ClassVar[Literal["ignore"]] = "ignore"

    def check_model(self) -> None:
        super().check_model()
        if self.target <= MARGIN:
            raise InputError.at("target", f"must exceed {MARGIN}, or no interval would lie below it")

    def move(self, patients: int, dlts: int) -> int:
        return -int(np.sign(_strongest_key(self.target, patients, dlts)))

    def name_rule(self) -> str:
        return (
            f"Of the intervals as wide as {percent(self.target - MARGIN)} to {percent(self.target + MARGIN)}, take "
            "the likeliest to hold the current level's DLT rate. Escalate if it lies below that one, and de-escalate "
            "if above."
        )
