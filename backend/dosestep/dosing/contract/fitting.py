"""How a kind of trial comes to a recommendation."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Generic, NamedTuple

from dosestep.dosing.contract.design import DesignT, PatientT
from dosestep.dosing.contract.result import Engine, Finding, ResultT


class PassedStop(NamedTuple):
    stage: int
    reason: str


class Fitting(ABC, Generic[DesignT, PatientT, ResultT]):
    """From patients to a recommendation. They come by subject, in enrolment order."""

    has_exact_engine: ClassVar[bool] = True
    result: type[ResultT]

    @abstractmethod
    def recommend(
        self,
        design: DesignT,
        patients: Mapping[str, PatientT],
        *,
        engine: Engine = "pymc",
        seed: int | None = None,
        standing_stop: str | None = None,
        carried: dict[str, Any] | None = None,
    ) -> ResultT:
        """Fit and decide. `standing_stop` is the reason of an earlier stop that nobody has lifted.

        `carried` is that of the trial's last recommendation that had one, with the last decision's `allowance`.

        Without a seed, one is derived from the inputs. A fit that cannot be trusted comes back as `failed`.
        """

    @abstractmethod
    def limits(
        self, design: DesignT, patients: Mapping[str, PatientT], carried: dict[str, Any] | None
    ) -> list[Finding]:
        """What the rules that need no model allow. Quick enough for the transaction of an entry."""

    @abstractmethod
    def first_stop(self, design: DesignT, stages: Iterable[Mapping[str, PatientT]]) -> PassedStop | None:
        """The first of these sets of patients on which the trial stops, without PyMC."""

    @abstractmethod
    def preview(self, design: DesignT) -> ResultT:
        """What the prior alone says, quickly and without PyMC."""

    @abstractmethod
    def warm_up(self, design: DesignT) -> None:
        """Compile in this process what `recommend` needs for the design's model."""
