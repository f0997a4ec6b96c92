"""What a level's number meant to whoever sent it. Nothing else turns a sender's number into an amount.

A system that was set up before an amendment may still count the levels as they were then.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.level_kind import NamedDose
from dosestep.errors import InputError, validated
from dosestep.pk.units import factor, scaled


def level_now(old: Design, level: int, new: Design) -> int | None:
    """The level that has the same amount under another design, if one does."""
    by = factor(old.dose_unit, new.dose_unit) if old.dose_unit and new.dose_unit else None
    return new.level_of(scaled(old.doses[level - 1], by) if by else old.doses[level - 1])


@dataclass(frozen=True)
class Ladders:
    present: Design
    # The designs with other doses or names, by the amendment that replaced each.
    earlier: Mapping[int, LevelDesign] = field(default_factory=dict)
    # By subject, the design under which their dose was entered, and their level in it.
    entered: Mapping[str, tuple[Design, int]] = field(default_factory=dict)

    def with_amount(self, values: Mapping[str, Any], subject: str | None = None) -> Mapping[str, Any]:
        """A write or a choice, safe to read under the present design; or `InputError` if its number is in doubt."""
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


def starting_level(old: LevelDesign, new: LevelDesign, start_dose: float | None, *, anyone_dosed: bool) -> int:
    """Of an amendment. An unchanged `start_level` may mean the same amount as before, or the same place."""
    if start_dose is not None:
        if (level := new.level_of(start_dose)) is None:
            raise InputError.at("start_dose", f"is none of the design's doses ({new.name_ladder()})")
        return level
    stated, kept = new.start_level, level_now(old, old.start_level, new)
    if stated != old.start_level or kept == stated:
        return stated
    if kept and (anyone_dosed or (new.dose_labels and new.level_name(kept) == old.level_name(stated))):
        return kept
    inserted = all(level_now(old, level, new) for level in range(1, len(old.doses) + 1))
    lower = stated < kept if kept else stated == 1 or new.doses[stated - 1] < old.doses[stated - 1]
    if anyone_dosed or (lower and not inserted):  # Where the ladder was replaced, this is also the cautious reading.
        return stated
    raise InputError.at(
        "start_dose",
        f"is required: start_level {stated} was {old.name_amount(old.doses[stated - 1])}, and would now be "
        f"{new.name_amount(new.doses[stated - 1])}. State the amount at which the trial starts",
    )
