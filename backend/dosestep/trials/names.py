"""Names and titles as the API takes them."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from dosestep.names import RULE, read_name

__all__ = ["RULE", "Name", "Title", "read_name"]


def _one_line(text: str) -> str:
    if any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("must be one line, without control characters")
    return text


Name = Annotated[str, AfterValidator(read_name)]
Title = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500), AfterValidator(_one_line)
]
