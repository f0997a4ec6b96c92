"""Reads back what `write_csv` wrote."""

import csv
import io

from dosestep.spreadsheets import unguarded


def read_csv(content: bytes) -> list[list[str]]:
    file = io.StringIO(content.decode("utf-8-sig"), newline="")
    return [[unguarded(cell) for cell in row] for row in csv.reader(file)]
