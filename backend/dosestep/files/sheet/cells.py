"""What the words in a cell mean: nothing, yes or no, a time."""

import re
import unicodedata

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_BLANKS = re.compile(
    r"|[.?\u2013\u2014]|-{1,3}|na|n/a|n\.a\.|#n/a|#nv|<na>|nan|null|none|\\n|missing|pending|awaited|ongoing|tbd|unk"
    r"|unknown|not (?:done|available|reported|calculated)|no sample|ns|nr|nc|ni|nask|asku|navu|nav|msk|inv|np|qs|qi",
    re.IGNORECASE,
)
# Without accents, as `key` leaves them.
_YES = re.compile(
    r"1|y|yes|t|true|j|ja|wahr|waar|oui|vrai|s|si|sim|vero|verdadero|verdadeiro|tak|prawda|ano|igen|kylla|da|taip|jah"
    r"|evet|sant|sand|tosi|\u0434\u0430|\u0442\u0430\u043a|\u03bd\u03b1\u03b9|dlt|checked"
)
_NO = re.compile(
    r"0|n|no|f|false|nein|falsch|nee|neen|onwaar|non|faux|nao|falso|nie|fa\u0142sz|nej|nei|nem|ei|nu|hay[i\u0131]r"
    r"|falskt?|epatosi|\u043d\u0435\u0442?|\u043d\u0456|\u03bf\u03c7\u03b9|nodlt|unchecked"
)

_PRE_DOSE = re.compile(r"(?:pre|before|prior to)[ -]?(?:dos(?:e|ing|is)|infusion)?", re.IGNORECASE)
END_OF_INFUSION = re.compile(
    r"\beoi\b|end[ _-]of[ _-](?:the )?inf(?:usion)?|infusion end|(?:(?<=post[ -])|(?<=after ))infusion\b(?! start)",
    re.IGNORECASE,
)
_NUMBER = r"(\d+(?:[.,]\d+)?|\.\d+)"
_ISO_DURATION = re.compile(rf"(-)?P(?:{_NUMBER}D)?(?:T(-)?(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?")
_TIME_POINT = re.compile(
    rf"(?:day\s*(\d+)[\s,:]+)?(?:{_NUMBER}\s*(?:hours?|hrs?|h)\s*)?(?:{_NUMBER}\s*(?:minutes?|mins?|m)\s*)?"
    r"(?:(?:post|after|(pre|before))[ -]?(?:dos(?:e|ing))?)?",
    re.IGNORECASE,
)


def visible(text: str) -> str:
    """Without the invisible marks that copying from a page brings along."""
    return text if text.isascii() else text.translate(_INVISIBLE).replace("\u00a0", " ").strip()


def key(text: str) -> str:
    """Letters and digits alone, whatever the case and accents."""
    text = unicodedata.normalize("NFKD", text[:300]).casefold().replace("%", "pct").replace("\u221e", "inf")
    return "".join(filter(str.isalnum, text))


def is_blank(cell: str) -> bool:
    return bool(_BLANKS.fullmatch(visible(cell)))


def yes_or_no(cell: str) -> bool | None:
    """None if it is neither. A sign or a mark of doubt, as in -1 or "no?", makes it neither."""
    word = re.sub(r"(?<=^[01])[.,]0+$", "", visible(cell))
    if re.search(r"[^\w\s\u0300-\u036f]", word.removesuffix(".")):
        return None
    word = key(word)
    return True if _YES.fullmatch(word) else False if _NO.fullmatch(word) else None


def is_pre_dose(cell: str) -> bool:
    return bool(_PRE_DOSE.fullmatch(cell))


def after_infusion(cell: str) -> float | None:
    """Hours from its end, of a time point such as "EOI", "1H POST EOI" or "End of infusion + 30 min"."""
    if len(cell) > 80 or not END_OF_INFUSION.search(cell):
        return None
    rest = END_OF_INFUSION.sub(" ", cell).lower()
    before = re.search(r"\b(?:before|prior|pre)\b|^\s*-\s*\d", rest)
    rest = re.sub(r"\b(?:post|after|from|before|prior|pre|to|the|at|just|immediately|dose)\b|[-+()]", " ", rest).strip()
    hours = hours_in(rest) if rest else 0.0
    return hours and (-hours if before else hours)


def hours_in(cell: str, *, any_day: bool = False) -> float | None:
    """Of a duration such as PT1H30M, or a time point such as "5 min post-dose"."""
    if len(cell) > 60:
        return None
    if match := _ISO_DURATION.fullmatch(cell.upper()):
        before, parts = match[1] or match[3], match.group(2, 4, 5, 6)
    elif (match := _TIME_POINT.fullmatch(cell)) and (any_day or match[1] in (None, "1")):
        before, parts = match[4], (None, match[2], match[3], None)
    else:
        return None
    if not any(parts):
        return None
    sizes = (86400, 3600, 60, 1)
    seconds = sum(float(part.replace(",", ".")) * size for part, size in zip(parts, sizes, strict=True) if part)
    return float(f"{(-seconds if before else seconds) / 3600:.15g}")
