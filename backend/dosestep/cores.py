"""How many processes can run at once."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

OWN_GROUPS = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")
# Microseconds of CPU time, and the period that they are granted for, in cgroup v2 and v1.
QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
MOST_WINDOWS_PROCESSES = 61


def _group_folders() -> Iterator[Path]:
    """Our control group and those above it, since each one's quota binds. A container may see only the topmost."""
    with suppress(OSError, ValueError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (GROUPS / controllers / each for each in (group, *group.parents))


def _quotas() -> Iterator[int]:
    """In cores, as `docker run --cpus` and systemd's CPUQuota set them. No limit reads "max" or -1."""
    for folder in _group_folders():
        for names in QUOTA_FILES:
            with suppress(OSError, ValueError):
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if quota > 0:
                    yield math.ceil(quota / period)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_WINDOWS_PROCESSES) if os.name == "nt" else min([cores, *_quotas()])
