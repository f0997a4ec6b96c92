"""The DLT window, and how much a patient counts before it ends (Cheung and Chappell 2000)."""

from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from dosestep.arrays import Array, Mask
from dosestep.dosing.contract.design import SAFETY_RULES
from dosestep.dosing.fields import Count, Strict
from dosestep.errors import InputError

LONGEST_WINDOW = 3650


class FollowUp(Strict):
    """Nothing here reads today's date: nobody is presumed well because nobody looked."""

    section: ClassVar[str] = "Pending outcomes"

    dlt_window_days: Count | None = Field(
        None, le=LONGEST_WINDOW, title="DLT window in days", description="From the first dose, such as 28."
    )
    partial_follow_up: Literal["ignore", "linear", "adaptive"] = Field(
        "ignore",
        title="Partial follow-up",
        description="Count a patient with no outcome by the share of the window that they were followed for "
        "(linear), or by the share of the DLTs so far that had come by then (adaptive).",
    )
    min_follow_up_days: Count | None = Field(
        None,
        le=LONGEST_WINDOW,
        title="Days of follow-up that allow escalation",
        description="A pending patient followed for so long counts as free of DLT when the next level is opened.",
    )
    count_late_dlts: StrictBool = Field(
        False,
        title="Count late DLTs in files",
        description="Also an adverse event that is flagged as a DLT after the window, or after the patient's dose "
        "was raised. Otherwise it is shown, and counts only if a person says so.",
    )
    wait_for_cohort: StrictBool = Field(
        False,
        title="Enrolment waits for each cohort",
        description="No new cohort begins while an outcome is pending. Backfill goes on. "
        "Turn it off to enrol on partial follow-up (TITE).",
        json_schema_extra={"section": SAFETY_RULES, "proposed": True},
    )

    @model_validator(mode="after")
    def _within_the_window(self) -> Self:
        if self.dlt_window_days is None:
            if self.partial_follow_up != "ignore":
                raise InputError.at("dlt_window_days", "is required for partial follow-up")
        elif (self.min_follow_up_days or 0) > self.dlt_window_days:
            raise InputError.at("min_follow_up_days", f"must be at most {self.dlt_window_days}, the DLT window")
        return self

    def cleared(self, pending: Mask, followed: Array) -> Mask:
        return pending & (followed >= (self.min_follow_up_days or np.inf))

    def weights(self, dlt: Array, followed: Array, onsets: Array) -> Array | None:
        """How much each patient without an outcome counts. Days run from their own dose, and are NaN if unknown."""
        if self.partial_follow_up == "ignore" or (window := self.dlt_window_days) is None:
            return None
        seen = onsets[~np.isnan(onsets)] if self.partial_follow_up == "adaptive" else np.empty(0)
        knots = np.concatenate([[0], np.sort(seen).clip(max=window), [window]])
        weights = (np.isnan(dlt) & (followed >= window)).astype(float)
        days = followed[within := np.isnan(dlt) & (followed < window)]
        passed = np.searchsorted(knots, days, side="right") - 1
        weights[within] = (passed + (days - knots[passed]) / (knots[passed + 1] - knots[passed])) / (len(knots) - 1)
        return weights
