"""What the environment can set."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic_settings import BaseSettings, SettingsConfigDict


def data_folder() -> Path:
    folder = user_data_path("dosestep", appauthor=False)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def local_database_url(name: str) -> str:
    return f"sqlite:///{data_folder() / name}.sqlite3"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DOSESTEP_")

    database_url: str = ""


def database_url() -> str:
    return Settings().database_url or local_database_url("dosestep")
