"""What a signed decision means in a kind of trial."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from operator import gt
from typing import Any, Generic

from dosestep.dosing.contract.design import DesignT, PatientT
from dosestep.dosing.contract.result import ResultT

Choice = dict[str, Any]
"""What a decision gives the next patients, as a JSON document whose fields belong to the kind of trial."""


class Deciding(ABC, Generic[DesignT, PatientT, ResultT]):
    """What a committee can sign, and whether a patient got it."""

    @abstractmethod
    def read_choice(self, design: DesignT, values: Mapping[str, Any]) -> Choice:
        """Check a choice against the design, or raise `InputError`. It comes back with its amounts, and reads again."""

    def carried_choice(self, design: DesignT, signed: Choice) -> Choice:
        """A signed choice under a later design, or `InputError` if that no longer has its amounts."""
        return self.read_choice(design, signed)

    @abstractmethod
    def recommended_choice(self, design: DesignT, result: ResultT) -> Choice:
        """The choice that a ready result recommends, as `read_choice` would give it. Not called for a stop."""

    @abstractmethod
    def name_choice(self, design: DesignT, choice: Choice) -> str: ...

    @abstractmethod
    def name_given(self, design: DesignT, patient: PatientT) -> str: ...

    @abstractmethod
    def amounts(self, choice: Choice) -> list[float]:
        """A choice's amounts, in the order in which one patient gets them. The last is the highest."""

    def highest_chosen(self, choice: Choice) -> float:
        return self.amounts(choice)[-1]

    def exceeds(self, choice: Choice, other: Choice) -> bool:
        return any(map(gt, self.amounts(choice), self.amounts(other)))

    @abstractmethod
    def highest_given(self, design: DesignT, patient: PatientT) -> float: ...

    def allowance(self, signed: ResultT, patients: Mapping[str, PatientT], choice: Choice) -> dict[str, Any]:
        """What later fits may do because this choice was signed on that result and its patients."""
        return {}

    @abstractmethod
    def follows(self, design: DesignT, patient: PatientT, choice: Choice) -> bool:
        """Whether the patient got what was decided."""
