"""How the levels are given: on what schedule, and after which step-up doses."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from dosestep.dosing.contract.design import MAX_DOSES, Design
from dosestep.dosing.fields import ROUNDING, Label, Positive, Strict
from dosestep.dosing.ladder.schedules import Schedule, is_on, read_schedule, same_schedule
from dosestep.dosing.wording import listed
from dosestep.errors import InputError, validated

A_WEEK = "/week"
SECTION: dict[str, Any] = {"section": "Schedule and step-up"}
_REGIMEN = re.compile(r"(\d+(?:\.\d+)?(?:[eE]\+?\d+)?) ?([^\W\d][^\s,]*),? (.+)")


class Regimen(NamedTuple):
    amount: float
    unit: str
    schedule: Schedule
    how_often: str

    @classmethod
    def of(cls, text: object) -> Self:
        found = _REGIMEN.fullmatch(" ".join(text.split())) if isinstance(text, str) else None
        if not found or not (schedule := read_schedule(found[3])) or not float(found[1]):
            like = "such as 40 mg TIW, 40 mg daily or 60 mg daily 21/28"
            raise InputError.at("regimens", f"{text!r} is not an amount, a unit and a schedule, {like}")
        return cls(float(found[1]), found[2], schedule, found[3])

    @property
    def a_week(self) -> float:
        return float(f"{self.amount * float(self.schedule.doses_a_week):.12g}")


class StatedRegimen(Strict):
    dose: Positive | None = Field(None, description="The amount, with or instead of the level.")
    schedule: Label | None = Field(None, description="Checked against the design's, or picks among its regimens.")


class Regimens(Design):
    """Levels that differ by schedule are ordered and modelled by their weekly amounts, which are then `doses`."""

    schedule: Label | None = Field(
        None,
        title="Schedule",
        description="Such as daily, BID or Q3W. Patients on another schedule are kept out of this trial.",
    )
    regimens: list[Label] | None = Field(
        None,
        min_length=2,
        max_length=MAX_DOSES,
        title="Levels that differ by schedule",
        description="In place of the doses, lowest first: such as 20 mg TIW, 40 mg TIW, 40 mg daily.",
        json_schema_extra=SECTION,
    )
    step_up_doses: list[Positive] | None = Field(
        None,
        min_length=1,
        max_length=MAX_DOSES,
        title="Step-up doses",
        description="Given in turn before a higher target dose. A patient's level is their target.",
        json_schema_extra=SECTION,
    )

    @model_validator(mode="before")
    @classmethod
    def _weekly_amounts(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(texts := values.get("regimens"), list) or not texts:
            return values
        regimens = [Regimen.of(text) for text in texts[: MAX_DOSES + 1]]
        if len(units := list(dict.fromkeys(regimen.unit for regimen in regimens))) > 1:
            raise InputError.at("regimens", f"must be in one unit, not {listed(units)}")
        for (low, below), (high, above) in pairwise(zip(texts, regimens, strict=False)):
            if above.a_week <= below.a_week * ROUNDING:
                raise InputError.at("regimens", f"must rise in the amount a week, but {high} follows {low}")
        weekly = {"doses": [regimen.a_week for regimen in regimens], "dose_unit": units[0] + A_WEEK}
        each = {"doses": [regimen.amount for regimen in regimens], "dose_unit": units[0]}
        for name, value in weekly.items():
            if values.get(name) and values[name] not in (value, each[name]):
                raise InputError.at(name, f"follows from the regimens, which give {value}; leave it out")
        return values | weekly

    @model_validator(mode="after")
    def _given_in_one_way(self) -> Self:
        if self.regimens and self.schedule:
            raise InputError.at("schedule", "must be left out, since each of the regimens has its own")
        if self.regimens and self.step_up_doses:
            raise InputError.at("step_up_doses", "cannot be used with levels that differ by schedule")
        if (steps := self.step_up_doses) and (steps != sorted(set(steps)) or steps[-1] >= self.doses[-1]):
            raise InputError.at("step_up_doses", "must rise, and stay below the highest dose")
        return self

    @property
    def by_regimen(self) -> dict[int, Regimen]:
        """By level. Empty unless the levels differ by schedule."""
        return {level: Regimen.of(text) for level, text in enumerate(self.regimens or (), 1)}

    def name_regimen(self, level: int) -> str:
        if self.regimens:
            return self.regimens[level - 1]
        target = self.doses[level - 1]
        steps = [self.name_amount(step) for step in self.step_up_doses or () if step * ROUNDING < target]
        given = f"{self.name_amount(target)} {self.schedule or ''}".strip()
        return f"{given}, after {listed(steps)}" if steps else given

    def name_ladder(self) -> str:
        return ", ".join(self.regimens) if self.regimens else super().name_ladder()

    def given_each_time(self, level: int) -> tuple[float, str | None]:
        if not self.regimens:
            return self.doses[level - 1], self.schedule
        return self.by_regimen[level].amount, self.by_regimen[level].how_often

    def levels_giving(self, amount: float, schedule: str | None) -> list[int]:
        """The regimens that give this amount each time, on that schedule if one is named."""
        return [
            level
            for level, own in self.by_regimen.items()
            if 1 / ROUNDING <= own.amount / amount <= ROUNDING and (not schedule or is_on(own.how_often, schedule))
        ]

    def as_levels_are_kept(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """A write without its `schedule`, and with a regimen's `dose` as the weekly amount. Raises `InputError`."""
        stated = validated(StatedRegimen, {name: values.get(name) for name in ("dose", "schedule")})
        rest, schedule = {name: value for name, value in values.items() if name != "schedule"}, stated.schedule
        if not self.regimens:
            if schedule and not (self.schedule and is_on(self.schedule, schedule)):
                ours = f"this trial's is {self.schedule}" if self.schedule else "the design states none to hold it to"
                raise InputError.at("schedule", f"is {schedule}, but {ours}. Schedules are never pooled")
            return rest
        levels = {n for n, own in self.by_regimen.items() if not schedule or is_on(own.how_often, schedule)}
        if stated.dose:
            each = self.levels_giving(stated.dose, schedule)
            # With its schedule, an amount is what is given each time. Alone it may be the weekly one.
            is_plain = each and schedule and values.get("dose_level") is None
            levels &= {*each, None if is_plain else self.level_of(stated.dose)}
        if (named := values.get("dose_level")) is not None:
            levels = {level for level in levels if str(level) == str(named).removesuffix(".0")}
        if (stated.dose or schedule) and not levels:
            raise InputError.at("dose" if stated.dose else "schedule", f"fits no level so named: {self.name_ladder()}")
        if stated.dose and len(levels) > 1:
            meant = " or ".join(map(self.name_dose, sorted(levels)))
            raise InputError.at("dose", f"could be {meant}; give the schedule or the dose_level too")
        return rest | {"dose": self.doses[levels.pop() - 1]} if stated.dose else rest

    def weekly_amount_of(self, text: str) -> float:
        """Of a regimen that is to join the others. Raises `InputError`."""
        if not self.regimens:
            raise InputError.at("regimen", "is only for levels that differ by schedule; give the dose")
        try:
            new, unit = Regimen.of(text), self.by_regimen[1].unit
        except InputError as error:
            raise InputError.at("regimen", error.faults[0].message) from None
        if new.unit != unit:
            raise InputError.at("regimen", f"must be in {unit}, as the others are")
        return new.a_week

    def regimens_on(self, doses: list[float]) -> list[str] | None:
        """For these weekly amounts. A new one takes the schedule of the level below it."""
        if not self.regimens:
            return None
        texts = []
        for dose in doses:
            level = self.level_of(dose)
            like = self.by_regimen[max(1, sum(own < dose for own in self.doses))]
            new = f"{dose / float(like.schedule.doses_a_week):.12g} {like.unit} {like.how_often}"
            texts.append(self.regimens[level - 1] if level else new)
        return texts

    def check_schedule_is_kept(self, old: "Regimens", given: set[float]) -> None:
        """`given` are the doses that patients had. Those on another schedule belong in an arm of their own."""
        advice = "since patients were dosed on it. For another schedule, add an arm"
        if given and bool(old.regimens) != bool(self.regimens):
            raise InputError.at("regimens", f"cannot replace the trial's way of dosing, {advice}")
        if given and old.schedule and not same_schedule(old.schedule, self.schedule or ""):
            raise InputError.at("schedule", f"must stay {old.schedule}, {advice}")
        for dose in given if old.regimens else ():
            before, now = old.level_of(dose), self.level_of(dose)
            if before and now and old.by_regimen[before][:3] != self.by_regimen[now][:3]:
                raise InputError.at("regimens", f"must keep {old.name_regimen(before)}, {advice}")
