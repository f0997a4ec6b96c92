"""Tells a correction, which needs a reason, from data that merely arrived later."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from dosestep.server.trail.events import canonical


def corrected_fields(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """A patient's fields that `new` overwrites. Longer follow-up, its end by a DLT, and a worse grade do not count."""
    until = new.get("followed_until")
    goes_on = {
        "followed_until": until >= (old.get("followed_until") or "") if until else bool(new.get("dlt_on")),
        "grade": (new.get("grade") or 0) > (old.get("grade") or 0),
    }
    return [field for field, value in old.items() if overwrites(value, new.get(field)) and not goes_on.get(field)]


def overwrites(old: Any, new: Any) -> bool:
    """Whether something recorded is changed or gone. Filling a null or adding to a list is neither."""
    if old is None or old == new:
        return False
    if isinstance(old, dict) and isinstance(new, dict):
        return any(overwrites(value, new.get(field)) for field, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        added = _without(new, old)
        for item in _without(old, new):
            completed = next((index for index, other in enumerate(added) if not overwrites(item, other)), None)
            if completed is None:
                return True
            del added[completed]
        return False
    return True


def _without(items: list[Any], others: list[Any]) -> list[Any]:
    to_drop = Counter(map(canonical, others))
    kept = []
    for item in items:
        text = canonical(item)
        to_drop[text] -= 1
        if to_drop[text] < 0:
            kept.append(item)
    return kept
