"""Calendar days, for pages and entries. A fit never reads today's date."""

from datetime import UTC, date, datetime


def day_of(moment: datetime) -> date:
    return moment.astimezone().date()


def today() -> date:
    return day_of(datetime.now(UTC))
