"""What an amendment may change in a kind of trial."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic

from dosestep.dosing.contract.design import DesignT, PatientT
from dosestep.errors import InputError


class Amending(ABC, Generic[DesignT, PatientT]):
    """What becomes of the patients when the design changes."""

    @abstractmethod
    def check_amendment(self, old: DesignT, new: DesignT, patients: Mapping[str, PatientT]) -> None:
        """Raise `InputError` if the recorded values would mean something else under the new design."""

    def moved(self, old: DesignT, new: DesignT, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """A patient's values under another design, or `InputError` if that lacks their dose."""
        return dict(recorded)


def keep_unit(field: str, old: str | None, new: str | None) -> None:
    """A unit that was left out may still be named."""
    if old not in (None, new):
        raise InputError.at(field, f"must stay {old}, the unit of the values on record")
