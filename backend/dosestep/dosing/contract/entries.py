"""What a kind of trial does with an entry."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic

from pydantic import BaseModel

from dosestep.dosing.contract.design import DesignT, PatientT


class Entries(ABC, Generic[DesignT, PatientT]):
    """Reading and changing one patient's values."""

    patient: type[PatientT]
    # For the API's reference: what `updated` takes and `beside_the_record` gives, besides the patient's own values.
    also_taken: ClassVar[tuple[type[BaseModel], ...]] = ()
    also_given: ClassVar[tuple[type[BaseModel], ...]] = ()
    # The values that a report shows only once some patient has one.
    optional: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def read_patient(self, design: DesignT, values: Mapping[str, Any]) -> PatientT:
        """Check one patient's values against the design, or raise `InputError`."""

    def updated(self, design: DesignT, recorded: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """A patient's values after a write, for `read_patient`. Those that it leaves out stay as they are."""
        return {**recorded, **values}

    def beside_the_record(self, design: DesignT, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """Values that are shown with a patient but not stored, such as the amount of their level."""
        return {}

    @abstractmethod
    def observed(self, patient: PatientT) -> dict[str, Any]:
        """What has been seen of the patient, with their dose. Empty for one who has only been dosed."""

    @abstractmethod
    def had_dlt(self, patient: PatientT) -> bool: ...

    @abstractmethod
    def is_pending(self, design: DesignT, patient: PatientT) -> bool: ...

    def is_backfill(self, patient: PatientT) -> bool:
        return False
