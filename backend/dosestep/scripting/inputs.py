"""Designs, scenarios and data, as a script or a command names them."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from dosestep.errors import Fault, InputError
from dosestep.files.findings import LEAVE_OUT
from dosestep.files.limits import MAX_FILE_BYTES
from dosestep.files.reading import ImportOptions, Reading
from dosestep.files.sheet.mapping import same_header

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")
FilePath: TypeAlias = str | PathLike[str]
Document: TypeAlias = Mapping[str, Any] | FilePath
Data: TypeAlias = "FilePath | Sequence[FilePath] | Sequence[Mapping[str, Any]] | DataFrame"


class Source(NamedTuple):
    name: str
    content: bytes


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Say which file a fault is in."""
    try:
        yield
    except OSError as error:
        raise InputError.at(str(name), error.strerror or "cannot be read") from None
    except InputError as error:
        faults = (Fault(f"{name}: {f.field}" if f.field else str(name), f.message) for f in error.faults)
        raise InputError(*faults) from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in pairs:
        if name in values:
            raise InputError.at(name, "is given twice")
        values[name] = value
    return values


def read_document(given: Document, read: Callable[[object], T]) -> T:
    if not isinstance(given, str | PathLike):
        return read(given)
    with naming(given):
        try:
            values = json.loads(Path(given).read_bytes(), object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError) as error:
            raise InputError.at("", f"is not valid JSON: {error}") from None
        return read(values)


def sources(data: Data) -> list[Source]:
    """Rows become JSON, so that they go through the same reader as a file, with all their digits."""
    given: Any = [data] if isinstance(data, str | PathLike) else data
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        frame = given.reset_index() if any(given.index.names) else given
        if frame.columns.has_duplicates:
            raise InputError.at("data", f"has two columns called {frame.columns[frame.columns.duplicated()][0]!r}")
        given = frame.astype(object).where(frame.notna(), None).to_dict("records")
    if not isinstance(given, list | tuple):
        raise InputError.at("data", "must be a path, a list of paths, a list of dicts or a pandas DataFrame")
    if all(isinstance(item, str | PathLike) for item in given):
        return [_from_file(path) for path in given]
    return [Source("data", json.dumps(_plain(given)).encode())]


def _from_file(path: FilePath) -> Source:
    with naming(path), Path(path).open("rb") as file:
        return Source(str(path), file.read(MAX_FILE_BYTES + 1))  # Enough for the reader to refuse it.


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) and value.time() == time() else value).isoformat()
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):  # One blank makes floats of a column of whole numbers, subjects included.
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    return value if value is None or isinstance(value, str | int) else str(value)


def accept(source: Source, reading: Reading) -> list[str]:
    """The notes, unless there are problems to raise."""
    faults = []
    for problem in reading.problems:
        hint = ""
        if question := problem.question:
            hint = f" Answer with --answer {question}=VALUE, or in Python with answers={{'{question}': VALUE}}."
        if problem.cause.startswith("no column"):
            hint = f". Use --column HEADER=FIELD, or columns= in Python; the fields are {', '.join(reading.fields)}."
        faults.append(Fault(source.name, f"{problem}{hint}"))
    for offer in (q for q in reading.questions if faults and q.name == LEAVE_OUT and q.answer is None):
        faults.append(Fault(source.name, f"{offer.text} To do so, add --answer '{LEAVE_OUT}={offer.choices[0]}'."))
    if faults:
        raise InputError(*faults)
    return [f"{source.name}: {note}" for note in reading.notes]


def unused_options(options: ImportOptions, readings: list[Reading]) -> list[str]:
    """A mistyped header would leave its column unread, so that is a fault. A needless answer earns a note."""
    headers = [column.header for reading in readings for column in reading.columns]
    for header, field in options.columns.items():
        if field and not any(same_header(header, known) for known in headers):
            raise InputError.at("--column", f"no column is called {header!r}; there are {', '.join(headers[:60])}")
    asked = {question.name for reading in readings for question in reading.questions}
    return [f"--answer {name} was not needed." for name in sorted(options.answers.keys() - asked)]
