"""Powers of ten as protocols write them, in amounts such as 2.5 x 10^9 and in units such as 10^6 cells/kg."""

import re

_RAISED = str.maketrans(
    "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079\u207a\u207b\u2212", "0123456789+--"
)
_TIMES = r"[xX*\u00d7\u00b7\u2219\u22c5\u2715]"
_SIGNED = r"[+\u2212-]?[0-9]{1,2}"
_POWER = (
    rf"10\s?(?:(?:\^|\*\*)\s?(?:{_SIGNED}|\({_SIGNED}\)|\{{{_SIGNED}\}})"
    r"|[\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]{1,2})"
)
# 10E9 is a power only after a times sign. Alone, it is also a computer's way to write 1e10.
_TEN_E = rf"10[eE]{_SIGNED}"
_END = r"(?![\d.,^\u2070\u00b9\u00b2\u00b3\u2074-\u2079])"
_AMOUNT = re.compile(rf"(?:([+-]?[\d.,]+)\s*{_TIMES}\s*({_POWER}|{_TEN_E})|({_POWER})){_END}")
_UNIT = re.compile(rf"(?:1?\s*{_TIMES}\s*)?(?:({_POWER}|{_TEN_E})|1[eE]({_SIGNED})|(?i:([mb])illions?\b)){_END}\s*")


def _exponent(power: str) -> int:
    return int(re.sub(r"[^\d+-]", "", power[2:].translate(_RAISED)))


def in_e_notation(text: str) -> str:
    """Respells a leading amount, so that "2.5 x 10^9 vp" becomes "2.5e9 vp". Other text stays as it is."""
    found = _AMOUNT.match(text) if "10" in text else None
    return f"{found[1] or 1}e{_exponent(found[2] or found[3])}{text[found.end() :]}" if found else text


def bare_ten_e(text: str) -> int | None:
    """The 9 in a leading 10E9, which laboratories write for 1e9 and computers read as 1e10."""
    found = re.match(r"10[eE]([0-9]{1,2})(?![\d.,])", text)
    return int(found[1]) if found else None


def split_power(unit: str) -> tuple[int, str]:
    """The exponent at the start of a unit, or 0, and the rest: 6 and cells/kg for x10^6 cells/kg."""
    if not (found := _UNIT.match(unit := unit.strip())):
        return 0, unit
    power, exponent, word = found.groups()
    size = _exponent(power) if power else int(exponent.translate(_RAISED)) if exponent else 6 if word in "mM" else 9
    return size, unit[found.end() :]
