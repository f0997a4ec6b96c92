"""Which day it is where the trials are run. A container's own clock keeps UTC, whose day may be ahead or behind."""

from datetime import UTC, date, datetime

from dosestep.settings import time_zone


def day_of(moment: datetime) -> date:
    return moment.astimezone(time_zone()).date()


def today() -> date:
    return day_of(datetime.now(UTC))
