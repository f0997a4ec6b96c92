"""Reading the files named on the command line."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dosestep.errors import Fault, InputError


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say which file a fault is in."""
    try:
        yield
    except OSError as error:
        raise InputError.at(str(path), error.strerror or "cannot be read") from None
    except InputError as error:
        faults = (Fault(f"{path}: {f.field}" if f.field else str(path), f.message) for f in error.faults)
        raise InputError(*faults) from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in pairs:
        if name in values:
            raise InputError.at(name, "is given twice")
        values[name] = value
    return values


def read_json(path: Path) -> object:
    try:
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError.at("", f"is not valid JSON: {error}") from None
