"""Dosing schedules as protocols and data sets write them: QD, three times a week, Q3W, daily 21/28."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

_WORDS = {"once": 1, "one": 1, "twice": 2, "two": 2, "other": 2, "thrice": 3, "three": 3, "four": 4, "five": 5}
_DAYS = {"h": Fraction(1, 24), "d": Fraction(1), "w": Fraction(7)}
_NUMBER = rf"[1-9]\d?|{'|'.join(_WORDS)}"
# Doses a week, by their Latin and CDISC codes.
_CODES = {
    "qd|od|qam|qpm|qhs|sid": Fraction(7),
    "bid|bd": Fraction(14),
    "tid|tds": Fraction(21),
    "qid|qds": Fraction(28),
    "qod|qad|eod": Fraction(7, 2),
    "qw|qwk|qs": Fraction(1),
    "biw|bis": Fraction(2),
    "tiw|tis|mwf": Fraction(3),
    "qiw|qis": Fraction(4),
}
_HOW_OFTEN = re.compile(
    rf"(?<![a-z0-9])(?:(?P<code>{'|'.join(_CODES)})"
    rf"|(?:q|every )(?P<gap>{_NUMBER})? ?(?P<of_gap>h|d|w)(?:ours?|rs?|ays?|eeks?|ks?)?"
    rf"|(?:(?P<times>{_NUMBER})(?: ?(?:x|times?)|(?<=ce))[ -]?)?(?:(?P<adverb>daily|weekly)"
    r"|(?(times)(?:a |per |/ ?)?(?P<period>day|week|wk|d|w)|(?!))))(?![a-z0-9])"
)
_BREAKS = re.compile(
    r"(?P<on>\d\d?) ?(?P<a>d|w)?(?:ays?|eeks?|ks?)?[ -]?on[ ,/]*(?P<off>\d\d?) ?(?P<b>d|w)?(?:ays?|eeks?|ks?)?[ -]?off"
    r"|(?:(?:on )?d(?:ays?)? ?1 ?(?:-|to) ?|for )?(?P<part>\d\d?) ?(?:d|days?)? ?(?:/|(?:out )?of(?: every)?) ?"
    r"(?P<whole>\d\d?)(?: ?(?:days?|d))?(?![\d.,]| ?[mu]?g)"
)
_SINGLE = re.compile(r"once|single(?: dose)?|x ?1|prn|other|unknown")


class Schedule(NamedTuple):
    # While the drug is being given.
    a_week: Fraction
    # The days on the drug and the days of the whole cycle, if there are breaks.
    breaks: tuple[int, int] | None = None

    @property
    def doses_a_week(self) -> Fraction:
        """On average over the cycle."""
        return self.a_week * Fraction(*(self.breaks or (1, 1)))

    def covers(self, seen: "Schedule") -> bool:
        """A data set often says QD and leaves the breaks to the protocol. Breaks that it does name must be these."""
        return self.a_week == seen.a_week and seen.breaks in (None, self.breaks)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:200]).lower().replace("\u00d7", "x").replace("\u2013", "-")
    return " ".join(re.sub(r"(?<=\b[a-z])\.", "", text).replace("_", " ").split())


def _number(text: str | None) -> int:
    return _WORDS.get(text or "one") or int(text or 1)


def _a_week(found: re.Match[str]) -> Fraction:
    if code := found["code"]:
        return next(rate for codes, rate in _CODES.items() if code in codes.split("|"))
    if unit := found["of_gap"]:
        return 7 / (_number(found["gap"]) * _DAYS[unit])
    return 7 * _number(found["times"]) / _DAYS[(found["adverb"] or found["period"])[0]]


def _breaks(found: re.Match[str]) -> tuple[int, int] | None:
    if found["on"]:
        on = int(found["on"]) * _DAYS[found["a"] or found["b"] or "d"]
        whole = on + int(found["off"]) * _DAYS[found["b"] or found["a"] or "d"]
    else:
        on, whole = Fraction(found["part"]), Fraction(found["whole"])
    return (int(on), int(whole)) if 0 < on < whole else None


@lru_cache(maxsize=1024)
def split_schedule(text: str) -> tuple[Schedule | None, str, str]:
    """The schedule that a text names, the words that name it, and the rest. Both texts come in lower case."""
    plain = _plain(text)
    if len(found := list(_HOW_OFTEN.finditer(plain))) != 1:
        return None, "", plain
    words, rest = found[0][0], f"{plain[: found[0].start()]} {plain[found[0].end() :]}"
    if (pause := _BREAKS.search(rest)) and (breaks := _breaks(pause)):
        return Schedule(_a_week(found[0]), breaks), f"{words} {pause[0]}", rest.replace(pause[0], " ").strip(" ,;()")
    return Schedule(_a_week(found[0])), words, rest.strip(" ,;()")


def read_schedule(text: str) -> Schedule | None:
    """None unless the whole text is understood: "daily on days 1 to 5" is not daily."""
    schedule, _, rest = split_schedule(text)
    return None if re.sub(r"continuous(?:ly)?|dosing|schedule|oral(?:ly)?|\bpo\b|\biv\b|\W", "", rest) else schedule


def is_one_off(text: str) -> bool:
    """A row for a single administration does not say what schedule it is part of."""
    return bool(_SINGLE.fullmatch(_plain(text)))


def is_on(stated: str, seen: str) -> bool:
    """Whether what a file or a write says can be the protocol's schedule."""
    first, second = read_schedule(stated), read_schedule(seen)
    return first.covers(second) if first and second else _plain(stated) == _plain(seen)


def same_schedule(one: str, other: str) -> bool:
    return is_on(one, other) and is_on(other, one)
