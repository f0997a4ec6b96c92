"""Trial codes and subjects are parts of URLs, so they keep to what every client and proxy passes on."""

import unicodedata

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
