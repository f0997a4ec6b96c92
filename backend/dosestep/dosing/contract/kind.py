"""A kind of trial, put together from its duties."""

from typing import ClassVar

from dosestep.dosing.contract.amending import Amending
from dosestep.dosing.contract.deciding import Deciding
from dosestep.dosing.contract.design import DesignT, PatientT
from dosestep.dosing.contract.enrolling import Enrolling
from dosestep.dosing.contract.entries import Entries
from dosestep.dosing.contract.fitting import Fitting
from dosestep.dosing.contract.result import ResultT


class TrialKind(
    Entries[DesignT, PatientT],
    Fitting[DesignT, PatientT, ResultT],
    Enrolling[DesignT, PatientT],
    Deciding[DesignT, PatientT, ResultT],
    Amending[DesignT, PatientT],
):
    name: ClassVar[str]
