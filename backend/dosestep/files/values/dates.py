"""Calendar dates, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from dosestep.dosing.fields import FIRST_YEAR, LAST_YEAR
from dosestep.files.findings import shown
from dosestep.files.sheet.cells import visible
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.sas_dates import sas_moment
from dosestep.files.values.imputed import without_imputed

# How each month begins in English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    *("jan|ene|gen|jaen", "feb|fev", "mar|maer|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic"),
)
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[\s,:]+)(?:at )?\d\d?(?::\d\d){1,2}(?:[.,]\d+)?\s*(?:[ap]\.?m\.?)?\s*(?:z|utc|[+-][\d:]+)?$"
    # SDTM writes a dash for each unknown part of a time, and forms often UN.
    r"|(?<=[\d-])t(?:\d\d|-|unk?|xx)(?::(?:\d\d(?:\.\d+)?|-|unk?|xx)){0,2}$|\s(?:\d\d|unk?|xx):(?:unk?|xx)$"
)
_FILLERS = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|of|de|the)\b|(?<=\d)(?:st|nd|rd|th|er)\b"
)
_PARTIAL = re.compile(
    r"(?!\d{4}-\d\d-\d\d)(?:\d{4}|-)(?:-(?:\d\d|-)?){0,2}"
    r"|(?:\d\d?|[a-z]{3,9})[-/. ]+\d{4}|.*(?:\bunk?\b|\buk\b|xx|\?\?|^un[a-z]{3}\d).*"
    # SDTM's interval of uncertainty.
    r"|\d{4}-\d\d(?:-\d\d(?:t[\d:]+)?)?/\d{4}-\d\d(?:-\d\d)?"
)
FROM_EXCEL = " [date]"
EXCEL_START = date(1899, 12, 30)
# 1990 to 2063. Lower numbers are SAS dates or study days.
EXCEL_SERIALS = range(32874, 60000)
ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


def full_year(year: int) -> int:
    return year + (0 if year > 99 else 1900 if year >= FIRST_YEAR % 100 else 2000)


def _day(year: int, month: int, day: int) -> date | None:
    year = full_year(year)
    with suppress(ValueError, OverflowError):
        return date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    return None


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKD", visible(cell[:80]).removesuffix(FROM_EXCEL)).casefold()
    return _CLOCK.sub("", "".join(c for c in text if not unicodedata.combining(c))).strip()


def _parts(cell: str) -> list[str]:
    text = _FILLERS.sub(" ", _plain(cell))
    if re.fullmatch(r"(?:19|20)\d{6}", text):
        return [text[:4], text[4:6], text[6:]]
    return [] if re.search(r"[?<>~]", text) else re.findall(r"[0-9]+|[a-z]+", text)


def readings(cell: str) -> dict[str, date]:
    """The dates that a cell could mean, by the order of day, month and year."""
    parts = _parts(cell)
    if len(parts) != len(ORDERS):
        return {}
    found: dict[str, date | None] = {}
    numbers, words = [p for p in parts if p.isdecimal()], [p for p in parts if not p.isdecimal()]
    if len(words) == 1:
        month = next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, words[0])), 0)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        found = dict.fromkeys(ORDERS, _day(int(year), month, int(day)) if len(year) in (2, 4) else None)
    elif not words and len(parts[0]) == 4:
        found = dict.fromkeys(ORDERS, _day(*map(int, parts)))
    elif not words:
        orders = {name: order for name, order in ORDERS.items() if len(parts[order[0]]) in (2, 4)}
        found = {name: _day(*(int(parts[place]) for place in order)) for name, order in orders.items()}
    return {name: day for name, day in found.items() if day}


def _is_sas(sheet: Sheet) -> bool:
    return sheet.table.format.startswith(("SAS", "Dataset-JSON"))


def read_moments(sheet: Sheet, cells: Iterable[str]) -> dict[str, datetime]:
    """The date and time in each cell that holds both. Other cells are left out."""
    found, clocks = dict[str, datetime](), {}
    for cell in set(cells):
        if "-:" in cell:  # The hour or the minute is unknown.
            continue
        try:
            found |= {cell: datetime.fromisoformat(cell.removesuffix(FROM_EXCEL))} if ":" in cell else {}
        except ValueError:
            if clock := re.search(r"(?<=[Tt :,])(\d\d?):(\d\d)(?::\d\d)?\s*([AaPp])?\.?[Mm]?\.?$", cell):
                hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "p") if clock[3] else int(clock[1])
                clocks[cell] = timedelta(hours=hour, minutes=int(clock[2]))
        if re.fullmatch(r"[0-9]{5}[.,][0-9]+", cell) and int(cell[:5]) in EXCEL_SERIALS:
            minutes = round(float(cell.replace(",", ".")) * 24 * 60)
            found[cell] = datetime.combine(EXCEL_START, time()) + timedelta(minutes=minutes)
        elif _is_sas(sheet) and isinstance(moment := sas_moment(cell), datetime):
            found[cell] = moment
    read = {cell: readings(cell) for cell in clocks}
    order = _order(sheet, read)
    return found | {c: datetime.combine(days[order], time()) + clocks[c] for c, days in read.items() if order in days}


def excel_midnights(cells: Sequence[str]) -> dict[int, str]:
    """The rows that Excel stores as a whole day, respelled with 00:00. It stores midnight in the same way."""
    days = {cell: excel_day(cell) for cell in set(cells) if re.fullmatch(r"\d{5}|[\d-]{10} \[date\]", cell)}
    return {row: f"{day}T00:00" for row, cell in enumerate(cells) if (day := days.get(cell))}


def excel_day(cell: str) -> date | None:
    """The day of a cell that Excel stores as a date, whether it is shown as one or as a number."""
    if cell.endswith(FROM_EXCEL):
        return readings(cell).get("year first")
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", cell) and int(cell[:5]) in EXCEL_SERIALS:
        return EXCEL_START + timedelta(int(cell[:5]))
    return None


def hours_between(start: datetime | None, end: datetime | None) -> float | None:
    if start is None or end is None or (start.tzinfo is None) != (end.tzinfo is None):
        return None
    return round((end - start).total_seconds() / 3600, 10)


def _counted(sheet: Sheet, name: str, cell: str) -> date | None:
    """The date that a bare number stands for: Excel counts days, and SAS days or seconds."""
    if _is_sas(sheet):
        moment = sas_moment(cell)
        return moment.date() if isinstance(moment, datetime) else moment
    if cell.endswith(FROM_EXCEL) or not (day := excel_day(cell)):
        return None
    sheet.findings.note(f"The numbers in column {sheet.columns[name].header} are read as Excel's dates.")
    return day


def _order(sheet: Sheet, read: Mapping[str, dict[str, date]]) -> str:
    """The order of day, month and year, which is one for the whole file."""
    doubtful = {cell: found for cell, found in read.items() if found and len({*map(found.get, ORDERS)}) > 1}
    orders = [name for name in ORDERS if all(name in found for found in doubtful.values())]
    firsts, lasts = ({_parts(cell)[place] for cell in doubtful} for place in (0, -1))
    if len(firsts) > len(lasts) and len(orders) > 1:  # A trial has more days than years.
        orders = [name for name in orders if name != "year first"]
    if not orders:
        return max(ORDERS, key=lambda name: sum(name in found for found in doubtful.values()))
    example = next((cell for cell, found in doubtful.items() if len({found[name] for name in orders}) > 1), None)
    if example is None:
        return orders[0]
    meanings = " or ".join(dict.fromkeys(f"{doubtful[example][name]:%d %B %Y}".lstrip("0") for name in orders))
    return sheet.findings.choose("date_order", f"{shown(example)} could be {meanings}. What comes first?", orders)


def _unswap(sheet: Sheet, name: str, days: dict[int, date]) -> None:
    """Undoes Excel's swap: it makes dates of cells that suit its own order, and leaves the others as text."""
    cells = sheet.cells(name)
    made = [row for row in days if cells[row].endswith(FROM_EXCEL)]
    left = [row for row in days if len(readings(cells[row])) in (1, 2)]
    if left and all(days[row].day <= 12 for row in made) and any(days[row].day != days[row].month for row in made):
        text = (
            f"Column {sheet.columns[name].header} mixes Excel's dates with text such as {shown(cells[left[0]])}, "
            "so Excel may have swapped day and month in the former. Are they right or swapped?"
        )
        if sheet.findings.choose("excel_dates", text, ("right", "swapped")) == "swapped":
            days |= {row: days[row].replace(month=days[row].day, day=days[row].month) for row in made}


def read_dates(sheet: Sheet, wanted: Mapping[str, Rows]) -> dict[str, dict[int, date]]:
    """The file's dates, by field and row."""
    cells = {name: sheet.cells(name) for name in wanted}
    read = {cell: readings(cell) for cell in dict.fromkeys(cells[n][row] for n, rows in wanted.items() for row in rows)}
    order, found, partial = _order(sheet, read), {}, []
    for name, rows in wanted.items():
        days = {}
        for row in rows:
            cell = cells[name][row]
            if day := read[cell].get(order) or _counted(sheet, name, cell):
                days[row] = day
            elif read[cell]:
                sheet.refuse_cell(row, name, f"does not have the {order}, as the file's other dates do")
            elif _PARTIAL.fullmatch(_plain(cell)):
                partial.append(row)
            else:
                sheet.refuse_cell(row, name, "is not a date; write it as 2026-03-31")
        _unswap(sheet, name, days)
        found[name] = {row: days[row] for row in without_imputed(sheet, name, list(days), ("dtf",))}
    if partial:
        text = f"A date lacks its day or month in {sheet.name_rows(partial)}. Complete it, or leave such dates out."
        sheet.findings.ask("partial_dates", text, ["leave out"])
    return found
