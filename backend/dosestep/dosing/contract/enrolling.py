"""How a kind of trial counts its slots and reads its dates."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date
from typing import ClassVar, Generic, NamedTuple

from dosestep.dosing.contract.design import DesignT, PatientT
from dosestep.dosing.contract.result import Finding


class Entered(NamedTuple):
    """The day on which a patient's outcome and dates came on record, or the cut-off of their file."""

    day: date
    is_cut_off: bool = False
    accepted: bool = False  # By a signed decision, whatever doubt they raise.


class Slots(NamedTuple):
    """How many more may be dosed: `free` at one dose, and `places` in the whole trial. None is no limit."""

    free: int | None
    places: int | None
    # If none is free: why, and whose outcomes it waits for.
    reason: str = ""
    awaited: Sequence[str] = ()


class Enrolling(ABC, Generic[DesignT, PatientT]):
    """How many may be dosed, and what the patients' dates say. A kind without dates needs only `slots`."""

    # The values of a patient that say what was seen, and by when.
    seen_fields: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def slots(self, design: DesignT, patients: Mapping[str, PatientT], dose: float, *, backfill: bool = False) -> Slots:
        """How many more may be given that amount, by the rules that need no model."""

    def doubt_at(self, design: DesignT, patients: Mapping[str, PatientT], dose: float) -> Finding | None:
        """The finding, if DLTs at or below that amount are so many that a committee must look first."""
        return None

    def believed(
        self, design: DesignT, patients: Mapping[str, PatientT], entered: Mapping[str, Entered]
    ) -> dict[str, PatientT]:
        """The patients as the rules may count them: nothing that a doubtful date claims is taken as known."""
        return dict(patients)

    def dosed_on(self, patient: PatientT) -> date | None:
        return None

    def outcome_due(self, design: DesignT, patient: PatientT) -> date | None:
        return None

    def as_on(self, design: DesignT, patient: PatientT, day: date) -> PatientT | None:
        """The patient as known on that day, going by their dates. None if the dates cannot tell."""
        return patient
