"""What the reader knows of how a trial doses and samples."""

from typing import NamedTuple

from dosestep.pk.profile import Route


class Protocol(NamedTuple):
    route: Route = "extravascular"
    infusion_hours: float | None = None
    interval_hours: float | None = None
    window_hours: float | None = None
    day: int | None = None
    # Whether figures are computed from samples, so that how a dose was given matters.
    computes: bool = True
    dlt_window_days: int | None = None
    count_late_dlts: bool = False
