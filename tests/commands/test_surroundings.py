"""The commands under an odd console, in odd folders, and with nowhere to write."""

import io
import json
import os
import subprocess
import sys

from rich.console import Console

from dosestep.commands.printing import print_tables
from tests.support.command import dosestep
from tests.support.server import DOSESTEP
from tests.support.toxicity import EXAMPLES


def test_json_is_utf_8_under_any_code_page(tmp_path):
    design = tmp_path / "design.json"
    design.write_text(json.dumps({"model": "3+3", "doses": [1, 2, 3, 4, 5, 6], "dose_unit": "µg Ł"}))
    command = [*DOSESTEP, "next", design, EXAMPLES / "dfpk-patients.csv", "--json"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert "µg Ł" in json.loads(done.stdout.decode("utf-8"))["headline"]


def test_a_narrow_terminal_cuts_no_figure():
    rows = [["Level", "True toxicity", *["Posterior probability"] * 6], ["1", "12.59972", *["10.5% to 99.9%"] * 6]]
    console = Console(file=io.StringIO(), width=80)
    print_tables(console, [rows])
    shown = console.file.getvalue()
    assert "…" not in shown
    assert [shown.count(text) for text in ("toxicity", "probability", "12.59972", "10.5% to 99.9%")] == [1, 6, 1, 6]


def test_a_backup_in_an_odd_folder_verifies_and_stays_as_it_is(tmp_path, monkeypatch):
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", f"sqlite:///{tmp_path / 'live.sqlite3'}")
    dosestep("token", "create", "edc", "--role", "auditor")
    (folder := tmp_path / "Q1%20backups?").mkdir()
    assert dosestep("backup", folder / "copy").code == 0
    backup = (folder / "copy").rename(tmp_path / "copy")
    backup.chmod(0o400)
    before = backup.read_bytes()
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", f"sqlite:///{backup}")
    assert "is whole" in dosestep("audit", "verify").out
    assert backup.read_bytes() == before


def test_a_data_folder_that_cannot_be_made_gives_one_line(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("DOSESTEP_DATABASE_URL", raising=False)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "file"))
    [line] = dosestep("token", "list").err.splitlines()
    assert "cannot be made the data folder" in line


def test_code_with_nowhere_to_be_cached_still_compiles():
    script = "from dosestep.compiled import compiled\nprint(compiled(lambda x: x + 1)(1))"
    assert subprocess.run([sys.executable, "-"], input=script, capture_output=True, text=True).stdout == "2\n"


def test_a_database_that_cannot_be_opened_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", f"sqlite:///{tmp_path}")
    done = subprocess.run([*DOSESTEP, "token", "list"], capture_output=True, text=True)
    assert done.stderr == f"Error: the database cannot be used: unable to open database file ({tmp_path})\n"
