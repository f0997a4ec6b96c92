"""Whether a file, taken row by row, passes through a stop."""

from collections.abc import Iterator, Mapping
from typing import Any

from dosestep.dosing.contract.design import Design, Patient
from dosestep.dosing.contract.kind import TrialKind

# Beyond so many rows, the file is judged each time that it has grown by a fifth.
EVERY_ROW = 200
GROWTH = 1.2


def about_earlier_rows(
    kind: TrialKind[Any, Any, Any], design: Design, recorded: Mapping[str, Patient], rows: Mapping[str, Patient]
) -> str | None:
    """Only a warning: a file need not be in the order in which its outcomes became known."""
    subjects, lengths = list(rows), list(_lengths(len(rows)))
    stages = ({**recorded, **{subject: rows[subject] for subject in subjects[:length]}} for length in lengths)
    # A stop on the whole file speaks for itself, and one on the record alone is not the file's doing.
    if not (found := kind.first_stop(design, stages)) or kind.first_stop(design, [recorded, {**recorded, **rows}]):
        return None
    return (
        f"In the file's order, the rows up to subject {subjects[lengths[found.stage] - 1]} would have stopped the "
        f"trial, and the later rows undo that. {found.reason} Have the committee review this before anyone is dosed."
    )


def _lengths(rows: int) -> Iterator[int]:
    length = 1
    while length < rows:
        yield length
        length = length + 1 if length < EVERY_ROW else int(length * GROWTH)
