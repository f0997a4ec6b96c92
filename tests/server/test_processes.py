"""The real commands, workers and PyMC."""

import socket

import psutil
import pytest

from dosestep.server.demo import examples
from tests.support.server import create_token, run_dosestep, running_server, workers
from tests.support.service import DESIGN, NO_DLT, TRIAL, eventually
from tests.support.traffic import client, new_token


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.sampling
def test_an_entry_survives_a_killed_server_and_a_killed_worker(tmp_path):
    url = f"sqlite:///{tmp_path}/d"
    token = new_token(url)
    with running_server(url) as server, client(server, token) as api:
        assert server.setup_link.startswith("http://127.0.0.1:")
        assert api.post("/trials", json=TRIAL | {"design": DESIGN | {"model": "dtox"}}).status_code == 201
        assert api.put("/trials/T1/patients/007", json=NO_DLT).status_code == 201
        [orphan] = eventually(lambda: workers(server))
        server.process.kill()
    eventually(lambda: has_ended(orphan))

    with running_server(url) as server, client(server, token) as api:
        [first] = eventually(lambda: workers(server))
        first.kill()
        result = api.get("/trials/T1/recommendation?wait=280").json()
        assert (result["status"], result["engine"], result["dose_level"]) == ("ready", "pymc", 2)
        assert result["runs"][-1]["problems"] == []
        assert result["seed"] is not None
        [second] = workers(server)
    assert has_ended(second)
    assert server.process.returncode != -9, "it had to be killed"


def test_tokens_are_made_listed_and_revoked(service, database_url):
    token = create_token(database_url, "[b]rave", "auditor")
    headers = {"Authorization": f"Bearer {token}"}
    assert service.get("/trials", headers=headers).status_code == 200
    assert token not in str(service.rows("tokens") + service.events())
    assert run_dosestep(database_url, "token", "revoke", "[b]rave").returncode == 0
    assert service.get("/trials", headers=headers).status_code == 401
    assert "[b]rave" in run_dosestep(database_url, "token", "list").stdout
    assert [event["kind"] for event in service.events("token.")][1:] == ["token.created", "token.revoked"]


def test_mistakes_get_a_message_without_a_traceback(tmp_path):
    (tmp_path / "notes").write_text("These are not a database. " * 50)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for url, arguments, cause in [
            ("nonsense", ["token", "list"], "DOSESTEP_DATABASE_URL"),
            (f"sqlite:///{tmp_path}/notes", ["token", "list"], "not a database"),
            (f"sqlite:///{tmp_path}/d", ["token", "revoke", "nobody"], "no active token"),
            (f"sqlite:///{tmp_path}/d", ["serve", "--port", str(taken.getsockname()[1])], "--port"),
        ]:
            done = run_dosestep(url, *arguments)
            assert (done.returncode, done.stdout) == (1, "")
            assert cause in done.stderr
            assert "Traceback" not in done.stderr


def test_the_demo_starts_twice_with_a_new_password_and_keeps_changes(tmp_path):
    real = tmp_path / "real"
    home = {"XDG_DATA_HOME": str(tmp_path), "WIN_PD_OVERRIDE_LOCAL_APPDATA": str(tmp_path)}
    passwords = []
    for patients in (15, 16):
        with running_server(f"sqlite:///{real}", command="demo", env=home) as server, client(server) as api:
            for old in passwords:
                assert api.post("/session", json={"username": "demo", "password": old}).status_code == 401
            passwords.append(server.printed(r"Password: (\S+)"))
            session = api.post("/session", json={"username": "demo", "password": passwords[-1]}).json()
            assert api.get("/trials").json()["total"] == len(examples()) + 2  # The arms of its study.
            assert api.get("/trials/DEMO-DFPK").json()["patients"] == patients
            api.put("/trials/DEMO-DFPK/patients/X", json=NO_DLT, headers={"X-CSRF-Token": session["csrf_token"]})
    assert not real.exists()
