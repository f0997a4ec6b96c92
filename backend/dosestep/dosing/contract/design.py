"""What every design states, and what every patient has."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator

from dosestep.dosing.fields import ROUNDING, Label, Positive, Strict, field_titles
from dosestep.dosing.wording import Table, legible

MAX_DOSES = 50
MAX_PATIENTS = 2000


# Sections of the design's form that several parts add to. The safety rules stay in view, and the others fold away.
SAFETY_RULES, FIRST_COHORTS, OTHER_OPTIONS = "Safety rules", "The first cohorts", "Other options"


def _add_form_hints(schema: dict[str, Any], design: type["Design"]) -> None:
    """In the form, a field lies in the section that it names, or else in that of the part which declares it."""
    parts = [part for part in reversed(design.__mro__) if "section" in vars(part)]
    by_part = {name: vars(part)["section"] for part in parts for name in part.__annotations__}
    schema["rank"], schema["sections"] = design.rank, {}
    for name, field in schema["properties"].items():
        if section := field.pop("section", by_part.get(name)):
            schema["sections"].setdefault(section, []).append(name)


class Design(Strict):
    """What the protocol fixes before the first patient."""

    # A command uses one design, and need not wait for the validators of the others.
    model_config = ConfigDict(json_schema_extra=_add_form_hints, defer_build=True)

    kind: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]
    when_to_use: ClassVar[str]
    # Among the few that the form shows first for its kind of trial.
    suggested: ClassVar[bool] = False
    # The form offers designs by rank, and then in the catalogue's order. The most widely used come first.
    rank: ClassVar[int] = 100
    # By name, values that the form fills in at one click.
    presets: ClassVar[dict[str, dict[str, Any]]] = {}
    needs_sampler: ClassVar[bool] = True

    model: str
    doses: Annotated[list[Positive], Field(min_length=2, max_length=MAX_DOSES)] = Field(
        title="Doses", description="The amounts that may be given, lowest first."
    )
    dose_unit: Label | None = Field(None, title="Dose unit", description="Such as mg or mg/kg.")

    @field_validator("doses")
    @classmethod
    def _rising(cls, doses: list[float]) -> list[float]:
        for before, after in pairwise(doses):
            if after <= before:
                raise ValueError(f"must rise strictly, but {legible(after)} follows {legible(before)}")
        return doses

    @classmethod
    def name(cls) -> str:
        """The value of `model`."""
        return str(get_args(cls.model_fields["model"].annotation)[0])

    def level_name(self, level: int) -> str:
        """What the protocol calls a level. Every text that names one goes through this."""
        return str(level)

    @property
    def level_names(self) -> list[str]:
        return [self.level_name(level) for level in range(1, len(self.doses) + 1)]

    def level_of(self, amount: float) -> int | None:
        same = (level for level, dose in enumerate(self.doses, 1) if 1 / ROUNDING <= dose / amount <= ROUNDING)
        return min(same, key=lambda level: abs(self.doses[level - 1] - amount), default=None)

    def name_dose(self, level: int) -> str:
        return f"level {self.level_name(level)} ({self.name_regimen(level)})"

    def given_each_time(self, level: int) -> tuple[float, str | None]:
        """The amount that a site gives at one time, and the schedule if the design states one."""
        return self.doses[level - 1], None

    def name_regimen(self, level: int) -> str:
        """What a patient at that level is given."""
        return self.name_amount(self.doses[level - 1])

    def titles(self, model: type[BaseModel]) -> dict[str, str]:
        """What a trial with this design calls the fields of its design or its patients."""
        return field_titles(model)

    @property
    def largest_size(self) -> int | None:
        """The most outcomes that the trial can collect before it ends."""
        size: int | None = vars(self)["max_patients"]
        return size

    def decision_tables(self) -> list[Table]:
        """The design's decisions as tables, if they can be written out before the trial."""
        return []

    def name_ladder(self) -> str:
        return ", ".join([*(legible(dose) for dose in self.doses[:-1]), self.name_amount(self.doses[-1])])

    def name_amount(self, amount: float) -> str:
        return f"{legible(amount)} {self.dose_unit or ''}".rstrip()


class Patient(Strict):
    """The values on record for one patient. The subject's name and place in the order are kept outside."""


DesignT = TypeVar("DesignT", bound=Design)
PatientT = TypeVar("PatientT", bound=Patient)
