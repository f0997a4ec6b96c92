"""What one file tells about patients that matters for reading the others, or for deriving outcomes at the end."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import NamedTuple


class Span(NamedTuple):
    """The days that a partial or ambiguous date could mean."""

    first: date = date.min
    last: date = date.max

    @property
    def day(self) -> date | None:
        return self.first if self.first == self.last else None


class Event(NamedTuple):
    subject: str
    term: str
    began: Span
    # None where nobody has said whether it is a DLT.
    is_dlt: bool | None
    # Only of an event that may be related to the drug.
    grade: int | None
    # What its flag says in place of a verdict, such as PENDING.
    awaits: str = ""
    # Whether it is known to be below grade 3 and not serious, whatever its cause.
    is_mild: bool = False
    # Why a DLT is not counted, such as "after the window".
    uncounted: str = ""


class Leaving(NamedTuple):
    on: Span
    why: str


@dataclass
class Facts:
    # Subjects of other arms, and those who were never dosed.
    left_out: set[str] = field(default_factory=set)
    # Subjects with rows that could not be read, so that finding no DLT proves nothing.
    partly_read: set[str] = field(default_factory=set)
    # Subjects of DM, ADSL or EX, whose adverse events an export lists in full.
    enrolled: set[str] = field(default_factory=set)
    # Those of DM or ADSL alone.
    registered: set[str] = field(default_factory=set)
    # The name of each subject's planned arm or cohort, which often holds their dose.
    assigned: dict[str, str] = field(default_factory=dict)
    schedules: dict[str, str] = field(default_factory=dict)
    # The two labels of each who has them.
    in_two_arms: dict[str, str] = field(default_factory=dict)
    # The name on record, by a longer one in the files.
    renamed: dict[str, str] = field(default_factory=dict)
    # From EX, which goes before DM.
    dosed_on: dict[str, date] = field(default_factory=dict)
    raised_on: dict[str, date] = field(default_factory=dict)
    # Those whose dose was raised within two weeks, and those of them whose level is a guess for that reason.
    raised_soon: set[str] = field(default_factory=set)
    may_step_up: set[str] = field(default_factory=set)
    # How each fell short of their assigned dose, or of the drug that was planned for the window.
    underdosed: dict[str, str] = field(default_factory=dict)
    stopped_early: dict[str, str] = field(default_factory=dict)
    # EX's reason for changing a dose, where it speaks of a DLT.
    adjusted: dict[str, str] = field(default_factory=dict)
    leavings: dict[str, list[Leaving]] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    # What the files say outright of each patient.
    stated: dict[str, bool] = field(default_factory=dict)
    evaluable: dict[str, bool | None] = field(default_factory=dict)
    lists_events: bool = False
    lists_doses: bool = False
    lists_leavings: bool = False
    flags_events: bool = False
    grades_events: bool = False
    is_export: bool = False

    def add(self, other: "Facts") -> None:
        for name in (own.name for own in fields(self)):
            ours, theirs = getattr(self, name), getattr(other, name)
            setattr(self, name, ours + theirs if isinstance(ours, list) else ours | theirs)
