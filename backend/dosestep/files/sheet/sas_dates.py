"""SAS's dates and times, which are numbers: days or seconds since 1960, or seconds since midnight."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from dosestep.files.sheet.table import Typed

START, DAY = datetime.combine(date(1960, 1, 1), time()), 86_400
# 1980 to 2100. No count of seconds in those years is this small, so a number's size tells which it is.
DAYS = range(7305, 51_500)
_DATE_FORMAT = re.compile(r"(?:nl|eurdf)?(?:dat|dt|ddmm|mmdd|yymmdd|weekdat|worddat|mdyampm)|(?:[eb]|is)8601d")
_TIME_FORMAT = re.compile(r"time|hhmm|tod|(?:[eb]|is)8601t")
_DATE_NAME = re.compile(r".*(?:dt|dtm|date|datetime)")


def sas_moment(cell: str) -> date | datetime | None:
    """The date, or the date and time, that a number stands for."""
    if not re.fullmatch(r"[0-9]{1,10}(?:\.[0-9]+)?(?:[eE]\+?0?[0-9])?", cell):
        return None
    if int(number := float(cell)) in DAYS:
        return (START + timedelta(int(number))).date()
    return START + timedelta(seconds=round(number)) if int(number // DAY) in DAYS else None


def _clock(cell: str) -> str:
    if not re.fullmatch(r"[0-9]{1,8}(?:\.[0-9]+)?", cell):
        return cell
    minutes, seconds = divmod(round(float(cell)), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def spelled_out(name: str, format: str, cells: Sequence[str]) -> list[str]:
    """A column with its numbers as ISO text, if its SAS format or else its name says that they are dates or times."""
    numbers, format = {cell for cell in cells if isinstance(cell, Typed)}, format.lower()
    texts: dict[str, str] = {}
    if _TIME_FORMAT.match(format):
        texts = {cell: _clock(cell) for cell in numbers}
    elif _DATE_FORMAT.match(format) or _DATE_NAME.fullmatch(name.lower()):
        texts = {cell: moment.isoformat() for cell in numbers if (moment := sas_moment(cell))}
    return [texts.get(cell, cell) if isinstance(cell, Typed) else cell for cell in cells] if texts else list(cells)
