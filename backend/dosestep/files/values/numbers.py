"""Numbers as people write them. Whether 1,234 is about one or a thousand is never guessed."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from dosestep.files.findings import shown
from dosestep.files.sheet.cells import visible
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.table import Typed
from dosestep.pk.units import scaled
from dosestep.powers_of_ten import bare_ten_e, in_e_notation

_SIGNS = str.maketrans("\u2212\u202f\u2009\u2019", "-  '")
_PARTS = re.compile(r"([+-]?)([\d.,](?:[\d.,' ]*[\d.,])?)(?:[eE]([+-]?\d{1,3}))?\s*([^\W\d_].*)?")
_PLAIN = re.compile(r"(\d*)(?:([.,])(\d*))?")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
POWER_OF_TEN, TEN_TIMES = "ten to the power", "ten times ten to the power"


class Quantity(NamedTuple):
    value: float
    unit: str = ""
    # The size of the last digit shown.
    step: float = 0.0


class _Written(NamedTuple):
    """A parsed number. `mark` is its decimal mark; if `doubtful`, that mark could also part thousands."""

    quantity: Quantity
    mark: str = ""
    grouped: bool = False
    doubtful: bool = False


def _parse(cell: str) -> _Written | None:
    text = cell if cell.isascii() else visible(cell).translate(_SIGNS)
    if len(text) > 100 or not (parts := _PARTS.fullmatch(in_e_notation(text))):
        return None
    sign, digits, exponent, unit = parts.groups("")
    grouped = False
    if match := _PLAIN.fullmatch(digits):
        whole, mark, decimals = match.groups("")
    elif match := _GROUPED.fullmatch(digits):
        whole, decimals = match[1].replace(match[2], ""), match[4] or ""
        mark, grouped = match[3] or _OTHER.get(match[2], ""), match[2] in _OTHER
    else:
        return None
    if not (whole or decimals) or not math.isfinite(value := float(f"{sign}{whole}.{decimals}e{exponent or 0}")):
        return None
    quantity = Quantity(value, unit, float(f"1e{int(exponent or 0) - len(decimals)}"))
    if isinstance(cell, Typed):
        return _Written(quantity)
    # Programs write 1,234E5 with a decimal mark only, but people may group the digits before "x 10^5".
    by_hand = not exponent or parts[0] != text
    return _Written(quantity, mark, grouped, len(decimals) == 3 and by_hand and bool(_EITHER.fullmatch(digits)))


def plain_number(cell: str) -> float | None:
    """The cell's number, if it has no unit. It asks nothing and reads 1,234 as 1.234, so it suits codes and counts."""
    written = _parse(cell)
    return written.quantity.value if written and not written.quantity.unit else None


def _proven(spellings: Iterable[_Written | None]) -> set[str]:
    return {written.mark for written in spellings if written and written.mark and not written.doubtful}


def _is_decimal(sheet: Sheet, name: str, mark: str, column: list[_Written], example: str) -> bool:
    """Whether the one mark of a number such as 1,234 is a decimal mark."""
    proven = _proven(column)
    if proven == {_OTHER[mark]} and any(written.grouped for written in column):
        return False
    if not proven:
        numeric = (other.cells for field, other in sheet.columns.items() if sheet.fields[field].measure)
        proven = _proven(_parse(cell) for cells in numeric for cell in set(cells))
    if proven == {mark} and (mark == "." or sheet.table.separator != "," or _proven(column)):
        return True
    if mark == "." and not proven:
        # Only a file that may come from a decimal-comma country is in doubt, as with 850 beside 1.234.
        hundreds = any(not written.mark and 100 <= written.quantity.value < 1000 for written in column)
        if sheet.table.separator != ";" and not (hundreds and sheet.table.separator == "\t"):
            return True
    text = (
        f"{shown(example)} in column {sheet.columns[name].header} could have decimals or thousands. "
        "Which is the decimal mark?"
    )
    return sheet.findings.choose("decimal_mark", text, ("point", "comma")) == ("point" if mark == "." else "comma")


def _times(quantity: Quantity, by: Fraction) -> Quantity:
    return Quantity(scaled(quantity.value, by), quantity.unit, scaled(quantity.step, by))


def read_numbers(sheet: Sheet, name: str, rows: Rows) -> dict[int, Quantity]:
    """By row, each cell that is a number, with any unit after it. Other rows are left out."""
    cells = sheet.cells(name)
    # A stored number equals the text that spells it, so text is entered last and its doubt prevails.
    distinct = {cell: cell for cell in (cells[row] for row in rows)}
    distinct |= {cells[row]: cells[row] for row in rows if type(cells[row]) is str}
    spellings = {cell: written for cell in distinct.values() if (written := _parse(cell))}
    quantities = {cell: written.quantity for cell, written in spellings.items()}
    for mark in _OTHER:
        doubtful = [cell for cell, written in spellings.items() if written.doubtful and written.mark == mark]
        if doubtful and not _is_decimal(sheet, name, mark, list(spellings.values()), doubtful[0]):
            quantities |= {cell: _times(quantities[cell], Fraction(1000)) for cell in doubtful}
    for cell in spellings:
        if not isinstance(cell, Typed) and (power := bare_ten_e(cell)) is not None:
            text = (
                f"{shown(cell)} in column {sheet.columns[name].header} could be 1e{power} or 1e{power + 1}. "
                "What does 10E stand for?"
            )
            if sheet.findings.choose("ten_e", text, (POWER_OF_TEN, TEN_TIMES)) == POWER_OF_TEN:
                quantities[cell] = _times(quantities[cell], Fraction(1, 10))
    return {row: quantities[cells[row]] for row in rows if cells[row] in quantities}
