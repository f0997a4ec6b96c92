"""How many more patients may be dosed at a level now. Enrolment waits when that is none, and for no other cause."""

from collections.abc import Iterator

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.ladder.slot_limit import SAMPLE_SIZE, SlotLimit
from dosestep.dosing.wording import count


def by_the_sample_size(design: LevelDesign, outcomes: Outcomes) -> Iterator[SlotLimit]:
    if size := design.max_patients:
        known, pending = outcomes.known_count, outcomes.pending_count
        text = f"{known} known and {pending} pending outcomes fill the sample size of {size}."
        yield SlotLimit(SAMPLE_SIZE, size - known - pending, text, outcomes.pending)


def _room(design: LevelDesign, recorded: Outcomes, level: int, most: int) -> tuple[int, str]:
    """How many may be pending at a level at once, and why."""
    if design.is_doubtful(recorded, level):
        room = min(design.cohort_size, most) if recorded.tolerated_from.item(level - 1) else 1
        return room, f", since it has had {count(recorded.dlts.item(level - 1), design.harm)}"
    outcomes = recorded.for_escalation()
    tolerated, dlts = int(outcomes.tolerated_from.item(level - 1)), int(outcomes.dlts.item(level - 1))
    if tolerated:
        return max(most, tolerated - dlts), ""
    room = min(most, design.cohort_size_after(outcomes)) if design.in_titration(outcomes) else max(most - dlts, 1)
    return room, " until someone has tolerated it"


def by_the_pending(design: LevelDesign, recorded: Outcomes, level: int) -> Iterator[SlotLimit]:
    """Never more people at risk on a dose than `max_pending`, or than its record supports."""
    if most := design.max_pending:
        room, why = _room(design, recorded, level, most)
        awaited = recorded.for_escalation().pending_at(level) if recorded.pending_count else None
        pending = 0 if awaited is None else int(awaited.sum())
        text = f"Level {design.level_name(level)} has {count(pending, 'outcome')} pending. Its limit is {room}{why}."
        yield SlotLimit("max_pending", room - pending, text, awaited)


def limits_at(design: LevelDesign, outcomes: Outcomes, level: int, *, backfill: bool = False) -> list[SlotLimit]:
    """All limits on a level's slots. Backfill is bound only by the sample size and `max_pending`."""
    limits = [*by_the_sample_size(design, outcomes), *by_the_pending(design, outcomes, level)]
    return limits if backfill else [*limits, *design.cohort_limits(outcomes, level)]


def slots_among(limits: list[SlotLimit]) -> int | None:
    return max(min(limit.slots for limit in limits), 0) if limits else None


def slots_at(design: LevelDesign, outcomes: Outcomes, level: int, *, backfill: bool = False) -> int | None:
    return slots_among(limits_at(design, outcomes, level, backfill=backfill))
