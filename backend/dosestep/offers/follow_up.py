"""Following patients through their DLT window."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

from pydantic import BaseModel, Field


class Window(BaseModel):
    """Of a patient whose outcome is pending."""

    subject: str
    dose_level: int
    dosed_on: date | None
    followed_until: date | None
    days_followed: int | None
    ends_on: date | None = Field(description="Null without a dosing date, or without a window in the design.")
    days_left: int | None = Field(description="From the day asked about. Below 0, the outcome is overdue.")
    doubt: str | None = Field(description="Why the record is not believed, if so.")
    needs_correcting: bool = Field(description="A date is wrong, so no visit can be recorded until it is corrected.")


class FollowUp(NamedTuple):
    """Each takes the design first. `seen` gives the values to record for a patient who was free of DLT on a day."""

    windows: Callable[[Any, Mapping[str, Any], date], list[Window]]
    seen: Callable[[Any, Any, date], dict[str, Any]]
    is_free_of_dlt: Callable[[Any], bool]
