"""How much one file may hold."""

from dosestep.errors import InputError

MAX_FILE_BYTES = 30_000_000
MAX_UNPACKED_BYTES = 150_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
MAX_SUBJECTS = 10_000


def unreadable(cause: str) -> InputError:
    return InputError.at("", cause)


def at_most(number: int, limit: int, things: str) -> None:
    if number > limit:
        raise unreadable(f"the file is too large: it may hold at most {limit:,} {things}")


def check_shape(rows: int, columns: int) -> None:
    at_most(rows, MAX_ROWS, "rows")
    at_most(columns, MAX_COLUMNS, "columns")
    at_most(rows * columns, MAX_CELLS, "cells")
