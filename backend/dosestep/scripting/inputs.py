"""Designs, scenarios and data, as a script or a command names them."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from dosestep.errors import Fault, InputError
from dosestep.files.limits import MAX_FILE_BYTES, MAX_FILES, MAX_UNPACKED_BYTES, at_most
from dosestep.files.reading import File, ImportOptions, Reading
from dosestep.files.sheet.mapping import same_header
from dosestep.files.study.splits import ARM
from dosestep.files.study.unpacking import is_hidden, is_of_use

if TYPE_CHECKING:
    from pandas import DataFrame

T = TypeVar("T")
FilePath: TypeAlias = str | PathLike[str]
Document: TypeAlias = Mapping[str, Any] | FilePath
Data: TypeAlias = "FilePath | Sequence[FilePath] | Sequence[Mapping[str, Any]] | DataFrame"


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


def sources(data: Data) -> list[File]:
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
        return [file for path in given for file in (_in_folder(path) if Path(path).is_dir() else [_from_file(path)])]
    return [File("data", json.dumps(_plain(given)).encode())]


def _in_folder(folder: FilePath) -> list[File]:
    with naming(folder):
        paths = [path for path in islice(Path(folder).rglob("*"), 10 * MAX_FILES) if path.is_file()]
        names = sorted(path.relative_to(folder).as_posix() for path in paths)
        names = [name for name in names if not is_hidden(name)]
        at_most(len(names), MAX_FILES, "files", "folder")
        wanted = list(filter(is_of_use, names))
        at_most(sum(Path(folder, name).stat().st_size for name in wanted), MAX_UNPACKED_BYTES, "bytes", "folder")
        if not names:
            raise InputError.at("", "the folder holds no files")
    return [File(name, _from_file(Path(folder, name)).content if name in wanted else b"", True) for name in names]


def _from_file(path: FilePath) -> File:
    with naming(path), Path(path).open("rb") as file:
        return File(str(path), file.read(MAX_FILE_BYTES + 1))  # Enough for the reader to refuse it.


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


def accept(name: str, reading: Reading) -> list[str]:
    """The notes, unless there are problems to raise. `name` is that of the file, or empty if there are several."""
    faults = []
    for problem in reading.problems:
        hint = ""
        if question := problem.question:
            hint = f" Answer with --answer {question}=VALUE, or in Python with answers={{'{question}': VALUE}}."
        if problem.cause.startswith("no column"):
            hint = f". Use --column HEADER=FIELD, or columns= in Python; the fields are {', '.join(reading.fields)}."
        faults.append(Fault(problem.file or name, f"{problem.model_copy(update={'file': None})}{hint}"))
    for offer in (q for q in reading.questions if faults and q.optional and q.answer is None and q.choices):
        faults.append(Fault(name, f"{offer.text} To do so, add --answer '{offer.name}={offer.choices[0]}'."))
    if faults:
        raise InputError(*faults)
    return [f"{name}: {note}" if name else note for note in reading.notes]


def unused_options(options: ImportOptions, reading: Reading) -> list[str]:
    """A mistyped header would leave its column unread, so that is a fault. A needless answer earns a note."""
    headers = [column.header for column in reading.columns]
    for header, field in options.columns.items():
        if field and not any(same_header(header, known) for known in headers):
            raise InputError.at("--column", f"no column is called {header!r}; there are {', '.join(headers[:60])}")
    asked = {question.name for question in reading.questions} | ({ARM} if reading.arm else set())
    return [f"--answer {name} was not needed." for name in sorted(options.answers.keys() - asked)]
