import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import traffic
from tests.support.command import dosestep
from tests.support.needs import postgres_programs
from tests.support.server import run_dosestep, running_server
from tests.support.service import NO_DLT, TRIAL, running_service


def test_a_running_database_round_trips(tmp_path):
    url, restored, copy = f"sqlite:///{tmp_path}/live", f"sqlite:///{tmp_path}/restored", str(tmp_path / "copy")
    token = traffic.new_token(url)
    with running_server(url, engine="exact") as server, traffic.client(server, token) as api:
        traffic.create_trial(api, "T")
        assert traffic.write(api, "T", 0).is_success
        with ThreadPoolExecutor(1) as thread:
            backing_up = thread.submit(run_dosestep, url, "backup", copy)
            for number in range(1, 5000):
                assert traffic.write(api, "T", number).is_success
                if backing_up.done():
                    break
        assert backing_up.result().returncode == 0, backing_up.result().stderr
        assert "Stop the server" in run_dosestep(url, "restore", copy, "--replace").stderr

    assert run_dosestep(restored, "restore", copy).returncode == 0
    head = re.search(r"\d+:[0-9a-f]{64}", backing_up.result().stdout)[0]
    verified = run_dosestep(restored, "audit", "verify", "--head", head)
    assert verified.returncode == 0, verified.stdout + verified.stderr
    kept = traffic.stored_aucs(restored)
    assert kept == traffic.stored_aucs(url)[: len(kept)] != []
    with running_service(restored) as service:
        assert service.recommendation(code="T")["status"] == "ready"
        assert len(service.events("database.restored")) == 1


@pytest.fixture
def live(tmp_path, monkeypatch):
    path = tmp_path / "live"
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", f"sqlite:///{path}")
    assert dosestep("token", "create", "edc", "--role", "auditor").code == 0
    assert dosestep("backup", tmp_path / "copy").code == 0
    return path


def test_nothing_is_overwritten(live, tmp_path):
    assert "never overwritten" in dosestep("backup", tmp_path / "copy").err
    assert "--replace" in dosestep("restore", tmp_path / "copy").err
    dosestep("token", "create", "later", "--role", "auditor")
    assert dosestep("restore", tmp_path / "copy", "--replace").code == 0
    (aside,) = tmp_path.glob("live.replaced-*")
    assert [len(traffic.query(f"sqlite:///{path}", "SELECT id FROM tokens")) for path in (live, aside)] == [1, 2]


def test_a_damaged_database_can_be_replaced(live, tmp_path):
    live.write_bytes(b"Not a database any more. " * 200)
    assert dosestep("restore", tmp_path / "copy", "--replace").code == 0
    assert dosestep("audit", "verify").code == 0


@pytest.mark.parametrize("damage", [lambda whole: b"", lambda whole: b"text" * 999, lambda whole: whole[:20_000]])
def test_a_bad_backup_leaves_the_database_alone(live, tmp_path, damage):
    bad, before = tmp_path / "bad", live.read_bytes()
    bad.write_bytes(damage((tmp_path / "copy").read_bytes()))
    done = dosestep("restore", bad, "--replace")
    assert done.code == 1
    assert str(bad) in done.err
    assert live.read_bytes() == before


def test_the_manuals_way_for_postgresql(postgres, tmp_path, monkeypatch):
    original, restored = (postgres.new_database().replace("+psycopg", "") for _ in range(2))
    with running_service(original) as service:
        service.post("/trials", json=TRIAL)
        service.enter("A", **NO_DLT)
        service.recommendation()
        before = service.everything()
        dump = ["--format=custom", f"--file={tmp_path}/d.dump", original]
        subprocess.run([postgres_programs() / "pg_dump", *dump], check=True)
    load = ["--single-transaction", "--no-owner", f"--dbname={restored}", tmp_path / "d.dump"]
    subprocess.run([postgres_programs() / "pg_restore", *load], check=True)
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", restored)
    assert dosestep("audit", "verify").code == 0
    assert "pg_dump" in dosestep("backup", tmp_path / "copy").err
    assert len(traffic.query(restored, "SELECT id FROM audit_events")) == len(before[-1])
