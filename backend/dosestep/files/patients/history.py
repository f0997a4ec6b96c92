"""One patient's values with their events and leavings, and what in those speaks against "no DLT"."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from dosestep.files.patients.events import name_event, why_late
from dosestep.files.rows.standard_variables import SPEAKS_OF_DLTS
from dosestep.files.sheet.facts import Event, Facts, Leaving

TOXICITY = re.compile(r"adverse|\bs?aes?\b|toxic|\bdlt\b|death|died|intoler")


@dataclass
class History:
    subject: str
    values: dict[str, Any]
    window: int | None
    facts: Facts
    events: list[Event] = field(default_factory=list)

    def day(self, name: str) -> date | None:
        return date.fromisoformat(self.values[name]) if self.values.get(name) else None

    @property
    def end(self) -> date | None:
        dosed = self.day("dosed_on")
        return dosed + timedelta(self.window) if dosed and self.window else None

    @property
    def is_listed(self) -> bool:
        """Whether the files hold all of this patient's events, so that having no row means having had none."""
        return self.facts.lists_events and self.subject in self.facts.enrolled

    def is_in_time(self, event: Event) -> bool:
        dosed = self.day("dosed_on")
        late = why_late(event.began, dosed, self.window, self.day("dose_raised_on"))
        return not late and event.began.last >= (dosed or date.min)

    def leavings_before(self, day: date | None) -> list[Leaving]:
        """The earliest first. Completing something on or before the first day is the end of screening."""
        if not (dosed := self.day("dosed_on")) or not day:
            return []
        found = (own for own in self.facts.leavings.get(self.subject, ()) if own.on.first < day)
        after = (own for own in found if own.on.last > dosed or (own.on.last == dosed and "complet" not in own.why))
        return sorted(after, key=lambda own: own.on.last)

    def name_leaving(self, leaving: Leaving) -> str:
        day, dosed = leaving.on.day, self.day("dosed_on")
        when = f"{day}, day {(day - dosed).days + 1} of {self.window}" if day and dosed else "an unclear day"
        return f"left on {when} ({leaving.why})"

    def unjudged_event(self, *, blanks_await: bool) -> Event | None:
        """Where only DLTs are ever flagged, a blank is a verdict."""
        judged = {event[:3] for event in self.events if event.is_dlt is not None}
        others = (e for e in self.events if e.is_dlt is None and e[:3] not in judged and self.is_in_time(e))
        return next((event for event in others if event.awaits or (blanks_await and not event.is_mild)), None)

    def sign_of_a_dlt(self, *, blanks_await: bool) -> str | None:
        """Data sets lag behind each other, so a DLT may show elsewhere before its event is flagged."""
        if event := self.unjudged_event(blanks_await=blanks_await):
            return f"had an event with no verdict: {name_event(event, self.day('dosed_on'))}"
        if not any(event.uncounted for event in self.events) and not self.values.get("uncounted_dlt"):
            if why := self.facts.adjusted.get(self.subject):
                return f"had their dose changed ({why})"
            named = (own for own in self.facts.leavings.get(self.subject, ()) if SPEAKS_OF_DLTS.search(own.why))
            if leaving := next(named, None):
                return self.name_leaving(leaving)
        is_judged = any(event.is_dlt is not None and self.is_in_time(event) for event in self.events)
        is_judged = is_judged or (
            not blanks_await and self.facts.flags_events and any(map(self.is_in_time, self.events))
        )
        toxic = (own for own in self.leavings_before(self.end and self.end + timedelta(1)) if TOXICITY.search(own.why))
        leaving = next(toxic, None)
        return f"{self.name_leaving(leaving)}, with no event that was judged" if leaving and not is_judged else None
