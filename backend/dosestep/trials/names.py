"""Trial codes and subjects are parts of URLs, so they keep to what every client and proxy passes on."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

MAX_LENGTH = 64
PUNCTUATION = " -_.:#+()"
RULE = (
    f"must be 1 to {MAX_LENGTH} letters, digits, inner spaces and {' '.join(PUNCTUATION.strip())}, "
    "starting with a letter or digit"
)


def is_name(text: str) -> bool:
    return (
        0 < len(text) <= MAX_LENGTH
        and text[0].isalnum()
        and text[-1] != " "
        and all(unicodedata.category(character)[0] in "LMN" or character in PUNCTUATION for character in text)
    )


def read_name(text: str) -> str:
    # Systems differ in how they encode an accent, which must not make two patients of one.
    name = unicodedata.normalize("NFC", text)
    if not is_name(name):
        raise ValueError(RULE)
    return name


def _one_line(text: str) -> str:
    if any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("must be one line, without control characters")
    return text


Name = Annotated[str, AfterValidator(read_name)]
Title = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500), AfterValidator(_one_line)
]
