"""Field types that many routes share."""

import unicodedata
from typing import Annotated, Any

from fastapi import Path
from pydantic import AfterValidator, StringConstraints
from typing_extensions import TypeAliasType

from dosestep.names import RULE, read_name
from dosestep.server.web.paging import LARGEST_INTEGER


def _one_line(text: str) -> str:
    if any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError("must be one line, without control characters")
    return text


Name = Annotated[str, AfterValidator(read_name)]
Title = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500), AfterValidator(_one_line)
]

# Named, so that the API's documentation can put each kind's own schema in their place.
Design = TypeAliasType("Design", dict[str, Any])
BatchEntry = TypeAliasType("BatchEntry", dict[str, Any])
Result = TypeAliasType("Result", dict[str, Any])

Code = Annotated[Name, Path(description="The trial's code.", examples=["ABC-101"])]
Subject = Annotated[Name, Path(description=f"It {RULE}.", examples=["01-007"])]
Number = Annotated[int, Path(ge=1, le=LARGEST_INTEGER)]
