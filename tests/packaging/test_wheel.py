"""A wheel, built from the source distribution, holds all that the server needs."""

import subprocess
import sys
import tarfile
from pathlib import Path

import httpx
import pytest

from dosestep.release import code_digest
from tests.support.server import running_server

ROOT = Path(__file__).parents[2]


def python(*arguments, **options):
    return subprocess.check_output([sys.executable, *arguments], text=True, **options)


def files_in(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and path.name != ".DS_Store"
    }


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel installed. The libraries come from the tests' own environment."""
    work = tmp_path_factory.mktemp("wheel")
    python("-m", "hatchling", "build", "--target", "sdist", "--directory", work, cwd=ROOT)
    with tarfile.open(next(work.glob("*.tar.gz"))) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Since Python 3.11.4.
        archive.extractall(work / "source")
    (source,) = (work / "source").iterdir()
    python("-m", "hatchling", "build", "--target", "wheel", "--directory", work, cwd=source)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", work / "site", *work.glob("*.whl"))
    return work / "site"


def test_the_wheel_holds_every_source_file_page_and_migration(site):
    expected = files_in(ROOT / "backend" / "dosestep")
    for folder in ("frontend", "alembic", "examples/study"):
        expected |= {"_bundled" / Path(folder) / name: data for name, data in files_in(ROOT / folder).items()}
    assert files_in(site / "dosestep") == expected


def test_it_migrates_and_serves_from_outside_the_checkout(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(site))
    found = python("-c", "from dosestep.resources import *; print(FRONTEND, MIGRATIONS, sep='\\n')")
    assert [Path(line).is_relative_to(site.resolve()) for line in found.splitlines()] == [True, True]

    with (
        running_server(f"sqlite:///{tmp_path / 'trials.sqlite3'}") as server,
        httpx.Client(base_url=server.url, trust_env=False, timeout=60) as client,
    ):
        assert client.get("/").content == (ROOT / "frontend" / "index.html").read_bytes()
        assert client.get("/static/lib/plot.js").content == (ROOT / "frontend/lib/plot.js").read_bytes()
        assert client.get("/api/v1/session").json()["setup_needed"] is True


def test_the_wheel_and_its_checkout_may_share_a_cluster(site, tmp_path):
    # With the line ends of a checkout on Windows.
    for name, data in files_in(site / "dosestep").items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert code_digest(tmp_path) == code_digest(site / "dosestep") == code_digest(ROOT / "backend" / "dosestep")
