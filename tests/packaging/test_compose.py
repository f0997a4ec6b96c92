"""Compose needs an engine, so its file is read, and the manual's commands for it are run outside a container."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from sqlalchemy import make_url

from dosestep.settings import Settings
from tests.support.databases.postgres import postgres_server
from tests.support.needs import postgres_programs
from tests.support.service import NO_DLT, TRIAL, running_service
from tests.support.traffic import query

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "install.md").read_text(encoding="utf-8")
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
# Runs what follows `docker compose exec -T SERVICE` here, and passes over `stop` and `start`.
DOCKER = 'docker() { if [ "$2" = exec ]; then shift 4; "$@"; fi; }\n'


@pytest.fixture
def url():
    """On a server of its own, since the commands name their databases."""
    with postgres_server() as server:
        yield make_url(server.new_database("dosestep"))


def follow(heading, url, folder):
    commands = re.search(rf"# {heading}\n.*?```sh\n(.*?)```", MANUAL, re.DOTALL)[1]
    settings = {
        "PATH": os.pathsep.join([str(postgres_programs()), str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PGHOST": url.host,
        "PGPORT": str(url.port),
        "PGPASSWORD": url.password,
        "DOSESTEP_DATABASE_URL": url.render_as_string(hide_password=False),
    }
    return subprocess.run(["bash", "-c", DOCKER + commands], cwd=folder, env=os.environ | settings).returncode


def subjects(url):
    return sorted(subject for (subject,) in query(url, "SELECT subject FROM patient_versions"))


def test_the_manuals_backup_suits_its_restore_and_a_bad_one_changes_nothing(url, tmp_path):
    with running_service(url) as service:
        service.post("/trials", json=TRIAL)
        service.enter("A", **NO_DLT)
        assert follow("Backing up under Compose", url, tmp_path) == 0
        service.enter("B", **NO_DLT)
    (bad := tmp_path / "bad").mkdir()
    (bad / "trials.dump").write_bytes((tmp_path / "trials.dump").read_bytes()[:-2000])
    assert (follow("Restoring under Compose", url, bad), subjects(url)) == (1, ["A", "B"])
    assert follow("Restoring under Compose", url, tmp_path) == 0
    assert (subjects(url), subjects(url.set(database="replaced"))) == (["A"], ["A", "B"])


def test_the_manuals_upgrade_reaches_every_service():
    profiles = {profile for service in SERVICES.values() for profile in service.get("profiles", [])}
    assert set(re.findall(r"echo COMPOSE_PROFILES=(\w+) >> \.env", MANUAL)) == profiles


def test_the_settings_in_the_env_file_reach_the_server():
    passed_on = {name for name, value in SERVICES["app"]["environment"].items() if value == f"${{{name}:-}}"}
    assert passed_on == {
        f"DOSESTEP_{name.upper()}" for name in Settings.model_fields.keys() - {"database_url", "cache_dir"}
    }
