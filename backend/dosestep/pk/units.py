"""Units of time, dose, concentration and AUC, however they are spelled."""

import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from dosestep.pk.profile import Dosing, Route
from dosestep.powers_of_ten import split_power

Measure = Literal["time", "dose", "concentration", "auc"]


class Word(NamedTuple):
    base: str
    size: Fraction
    symbol: str


class Unit(NamedTuple):
    measure: Measure
    # Units convert into each other only if these agree: mass never becomes moles, nor mg become mg/kg.
    bases: frozenset[str]
    size: Fraction


# What doses of cells and viruses are counted in. None converts to another.
_COUNTS = (("cells", "cell"), ("vp", "particles"), ("vg", "genomes"), ("pfu",), ("cfu",), ("ffu",), ("tcid50",))


def _vocabulary() -> dict[str, list[Word]]:
    words = {"kg": [Word("kg", Fraction(1), "kg")], "m2": [Word("m2", Fraction(1), "m2")]}
    words["iu"] = words["u"] = [Word("activity", Fraction(1), "IU")]
    for count in _COUNTS:
        words |= {name: [Word(count[0], Fraction(1), count[0])] for name in count}
    words["dose"] = words["viral"] = words["virus"] = words["vector"] = words["per"] = words["x"] = []
    times = (
        ("s sec secs second seconds", Fraction(1, 3600)),
        ("min mins minute minutes minuten minutos minuti", Fraction(1, 60)),
        ("h hr hrs hour hours std stunde stunden heure heures hora horas ore uur", Fraction(1)),
        ("d day days tag tage jour jours dias giorni", Fraction(24)),
        ("wk week weeks", Fraction(168)),
    )
    for names, size in times:
        words |= {name: [Word("time", size, names.split()[0])] for name in names.split()}
    prefixes = (
        ("", "", 0),
        ("d", "deci", 1),
        ("m", "milli", 3),
        ("u", "micro", 6),
        ("n", "nano", 9),
        ("p", "pico", 12),
    )
    for short, long, power in prefixes:
        size = Fraction(1, 10**power)
        mass, moles = Word("mass", size, f"{short}g"), Word("moles", size, f"{short}mol")
        words |= {name: [mass] for name in (f"{short}g", f"{long}gram", f"{long}grams", f"{long}g")}
        words |= {name: [moles] for name in (f"{short}mol", f"{long}mol")}
        words |= {name: [Word("volume", size, f"{short}L")] for name in (f"{short}l", f"{long}liter", f"{long}litre")}
        if power >= 3:
            words[f"{short}m"] = words[f"{long}molar"] = [moles, Word("volume", Fraction(1), "L")]
            words[f"{short}gh"] = words[f"{short}ghr"] = [mass, *words["h"]]
    words["mcg"] = words["ug"]
    return words


_WORDS = _vocabulary()
_AMOUNTS = {"mass", "moles", "activity"}
_DOSED_IN = _AMOUNTS | {names[0] for names in _COUNTS}
_TIME = "|".join(name for name, words in _WORDS.items() if [word.base for word in words] == ["time"])
_PER_TIME = re.compile(rf"(?:/|\bper\b)\s*(?:\([^)]*)?\b(?:{_TIME})\b|\b(?:{_TIME})\^?-1")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("\u03bc", "u").replace("\u2212", "-").strip()


def _words(text: str) -> list[Word]:
    names = re.split(r"[\s*./_()\u00b7\u00d7\u2022\u2219\u22c5-]+", re.sub(r"\^?-1|\^", "", _plain(text)))
    if len(text) > 60 or any(name and name not in _WORDS for name in names):
        return []
    return [word for name in names if name for word in _WORDS[name]]


@lru_cache(maxsize=1024)
def parse(text: str) -> Unit | None:
    power, text = split_power(text)
    words = _words(text)
    sizes = {word.base: word.size for word in words}
    if not words or len(sizes) < len(words):
        return None
    per_time, bases = bool(_PER_TIME.search(_plain(text))), frozenset(sizes)
    amount, *rest = [base for base in sizes if base != "time"] or ["time"]
    if amount == "time":
        return None if per_time or power else Unit("time", bases, sizes["time"])
    if amount in _AMOUNTS and rest == ["volume"] and not per_time and not power:
        size = sizes[amount] / sizes["volume"] * sizes.get("time", 1)
        return Unit("auc" if "time" in sizes else "concentration", bases, size)
    if amount in _DOSED_IN and rest in ([], ["kg"], ["m2"]) and words[0].base == amount:
        # A daily dose is no seventh of a weekly one.
        return Unit("dose", bases | {str(sizes.get("time"))}, sizes[amount] * Fraction(10) ** power)
    return None


def measure_of(text: str) -> Measure | None:
    unit = parse(text)
    return unit.measure if unit else None


def symbol(time_unit: str) -> str:
    """The short form of a unit of time, such as h for Hours."""
    return _words(time_unit)[0].symbol if measure_of(time_unit) == "time" else time_unit


def factor(source: str, target: str) -> Fraction | None:
    """What a value in `source` is multiplied by to give it in `target`, or None if they do not convert."""
    (old_power, old_name), (new_power, new_name) = split_power(source), split_power(target)
    if _plain(old_name).replace(" ", "") == _plain(new_name).replace(" ", ""):
        return Fraction(10) ** (old_power - new_power)
    old, new = parse(source), parse(target)
    return old.size / new.size if old and new and old.bases == new.bases else None


def scaled(value: float, by: Fraction) -> float:
    """Rounded to 15 digits, so that 1100 ng/mL is the same 1.1 mg/L that one would type."""
    return value if by == 1 else float(f"{value * by.numerator / by.denominator:.15g}")


def sample_units(auc_unit: str | None) -> tuple[str, str] | tuple[None, None]:
    """The units of time and concentration in an exposure's unit: h and mg/L for mg*h/L or mg/L. None if unknown."""
    if not auc_unit or measure_of(auc_unit) not in ("auc", "concentration"):
        return None, None
    symbols = {word.base: word.symbol for word in _words(auc_unit)}
    return symbols.pop("time", "h"), "/".join(symbols.values())


def from_hours(hours: float, time_unit: str | None) -> float:
    """Converts hours to `time_unit`. Times without a unit are taken to be in hours."""
    return scaled(hours, factor("h", time_unit or "h") or Fraction(1))


def dosing_in(time_unit: str | None, route: Route, stated: Mapping[str, Any], own: Mapping[str, Any]) -> Dosing:
    """How a patient was dosed. Their `own` values override the design's `stated` ones; 0 hours is a bolus."""
    length = own.get("infusion_hours")
    if length is None:
        length = stated.get("infusion_hours") if route == "infusion" else None
    else:
        route = "infusion" if length else "bolus"
    interval = own.get("interval_hours") or stated.get("interval_hours")
    number = own.get("doses_so_far") if interval else None
    return Dosing(route, from_hours(length or 0.0, time_unit), interval and from_hours(interval, time_unit), number)
