"""What a level's number meant to whoever sent it. Nothing else turns a sender's number into an amount.

A system that was set up before an amendment may still count the levels as they were then.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.level_kind import NamedDose
from dosestep.errors import InputError, validated
from dosestep.pk.units import factor, parse, scaled


def _amount_now(old: Design, level: int, new: Design) -> float | None:
    """In the new design's unit. None if that measures something else, as mg/kg does after mg."""
    amount, before, after = old.doses[level - 1], old.dose_unit, new.dose_unit
    if not before or not after:
        return amount
    if by := factor(before, after):
        return scaled(amount, by)
    return None if parse(before) and parse(after) else amount


def level_now(old: Design, level: int, new: Design) -> int | None:
    """The level that has the same amount under another design, if one does."""
    amount = _amount_now(old, level, new)
    return None if amount is None else new.level_of(amount)


@dataclass(frozen=True)
class Ladders:
    present: Design
    # The designs with other doses or names, by the amendment that replaced each.
    earlier: Mapping[int, LevelDesign] = field(default_factory=dict)
    # By subject, the design under which their dose was entered, and their level in it.
    entered: Mapping[str, tuple[Design, int]] = field(default_factory=dict)

    def with_amount(self, values: Mapping[str, Any], subject: str | None = None) -> Mapping[str, Any]:
        """A write or a choice, safe to read under the present design; or `InputError` if its number is in doubt."""
        if isinstance(self.present, LevelDesign) and (self.present.regimens or "schedule" in values):
            values = self.present.as_levels_are_kept(values)
        if not self.earlier or values.get("dose_level") is None:
            return values
        named = validated(NamedDose, {name: values.get(name) for name in NamedDose.model_fields})
        number, (design, level) = named.dose_level or 0, self.entered.get(subject or "", (self.present, 0))
        own = level_now(design, level, self.present) if number == level else None
        if own and (named.dose is None or self.present.level_of(named.dose) == own):
            return {**values, "dose_level": own, "dose": self.present.doses[own - 1]}
        if named.dose is None and (changed := self._changed(number)):
            amendment, old = changed
            raise InputError.at(
                "dose",
                f"is required, since dose_level {number} was {old.name_amount(old.doses[number - 1])} before amendment "
                f"{amendment}. The doses are now {self.present.name_ladder()}. Nothing was stored",
            )
        return values

    def _changed(self, number: int) -> tuple[int, Design] | None:
        had_it = ((amendment, old) for amendment, old in self.earlier.items() if number <= len(old.doses))
        return next(((n, old) for n, old in had_it if level_now(old, number, self.present) != number), None)


def starting_level(
    old: LevelDesign, new: LevelDesign, start_dose: float | None, earlier: Iterable[LevelDesign], *, anyone_dosed: bool
) -> int:
    """Where an amended trial starts. An unchanged `start_level` may mean the same amount, or the same place."""
    if start_dose is not None:
        if (level := new.level_of(start_dose)) is None:
            raise InputError.at("start_dose", f"is none of the design's doses ({new.name_ladder()})")
        return level
    stated, kept = new.start_level, level_now(old, old.start_level, new)
    lower = new.doses[stated - 1] < (_amount_now(old, old.start_level, new) or 0)
    if kept == stated or (stated == old.start_level and new.doses == old.doses):
        return stated
    if stated != old.start_level:
        # The sender may have edited a copy of the design from before an earlier amendment.
        copied = [first for first in earlier if first.start_level == stated and level_now(first, stated, new) != stated]
        if copied and not lower and not anyone_dosed:
            raise _unclear_start(copied[-1], new)
        return stated
    if kept and (anyone_dosed or (new.dose_labels and new.level_name(kept) == old.level_name(stated))):
        return kept
    inserted = all(level_now(old, level, new) for level in range(1, len(old.doses) + 1))
    if anyone_dosed or ((lower or stated == 1) and not inserted):  # On a new ladder, this is the cautious reading.
        return stated
    raise _unclear_start(old, new)


def _unclear_start(old: LevelDesign, new: LevelDesign) -> InputError:
    stated = new.start_level
    return InputError.at(
        "start_dose",
        f"is required: start_level {stated} was {old.name_amount(old.doses[stated - 1])}, and would now be "
        f"{new.name_amount(new.doses[stated - 1])}. State the amount at which the trial starts",
    )
