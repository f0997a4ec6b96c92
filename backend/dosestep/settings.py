"""What the environment can set."""

import os
from contextlib import suppress
from datetime import timedelta
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from platformdirs import user_cache_path, user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from dosestep.errors import Fault, InputError


def data_folder() -> Path:
    folder = user_data_path("dosestep", appauthor=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        advice = "Name a database in DOSESTEP_DATABASE_URL, or another place in XDG_DATA_HOME"
        raise InputError.at(str(folder), f"cannot be made the data folder ({error.strerror}). {advice}") from None
    return folder


def local_database_url(name: str) -> str:
    return f"sqlite:///{data_folder() / name}.sqlite3"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DOSESTEP_", env_ignore_empty=True)

    database_url: str = ""
    idle_minutes: float = Field(15, gt=0, le=720)
    dask_scheduler: str | None = None
    cache_dir: Path | None = None
    time_zone: ZoneInfo | None = None

    @field_validator("time_zone", mode="before")
    @classmethod
    def _known_zone(cls, name: str | None) -> ZoneInfo | None:
        try:
            return ZoneInfo(name) if name else None
        except (ZoneInfoNotFoundError, ValueError, OSError):  # The last for a mere region, such as "Europe".
            raise ValueError(f"{name!r} is not a time zone. Name one such as Europe/Paris or America/Chicago") from None


def _settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = InputError.from_pydantic(error.errors()).faults
        raise InputError(*(Fault(f"DOSESTEP_{fault.field.upper()}", fault.message) for fault in faults)) from None


def idle_limit() -> timedelta:
    return timedelta(minutes=_settings().idle_minutes)


def database_url() -> str:
    return _settings().database_url or local_database_url("dosestep")


def dask_scheduler() -> str | None:
    return _settings().dask_scheduler


def cache_folder() -> Path:
    return _settings().cache_dir or user_cache_path("dosestep", appauthor=False)


def time_zone() -> ZoneInfo | None:
    """None stands for the machine's own."""
    return _time_zone(os.environ.get("DOSESTEP_TIME_ZONE"))


@cache
def _time_zone(_named: str | None) -> ZoneInfo | None:
    """Every patient's day of entry needs it, and reading all settings each time slowed an entry."""
    return _settings().time_zone


def home() -> Path:
    """A container's user may have none."""
    with suppress(RuntimeError):
        return Path.home()
    return Path(os.devnull) / "home"
