"""How much one file may hold."""

from dosestep.errors import InputError

MAX_FILE_BYTES = 30_000_000
MAX_UNPACKED_BYTES = 150_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
MAX_SUBJECTS = 10_000
# Of a folder or a zip: all its files, and those of them that are read.
MAX_FILES, MAX_DATA_SETS = 1000, 40


def unreadable(cause: str) -> InputError:
    return InputError.at("", cause)


def at_most(number: int, limit: int, things: str, whole: str = "file") -> None:
    if number > limit:
        raise unreadable(f"the {whole} is too large: it may hold at most {limit:,} {things}")


def check_shape(rows: int, columns: int) -> None:
    at_most(rows, MAX_ROWS, "rows")
    at_most(columns, MAX_COLUMNS, "columns")
    at_most(rows * columns, MAX_CELLS, "cells")
