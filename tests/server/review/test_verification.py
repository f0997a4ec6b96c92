import json
from contextlib import closing

import pytest
from sqlalchemy import exc, text

from dosestep.server.database.connection import Database
from dosestep.server.review.verification.chain import read_head
from dosestep.server.review.verification.verify import RECONCILERS, verify
from dosestep.server.trail.events import chain_head, digest, event_hash
from dosestep.server.upkeep.schema import METADATA
from tests.server.review.history import tampered
from tests.support.command import dosestep
from tests.support.plugins.repeats import on_both_databases

A1 = "subject = 'A' AND version = 1"
LAST_FIT = "id = (SELECT max(id) FROM recommendations)"
ELSEWHEN = "'2001-01-01 00:00:00.000000'"


def edited(column, old, new):
    changed = f"replace(CAST({column} AS text), '{old}', '{new}')"
    return lambda cast: f"{column} = {cast(changed)}"


def copied(table, columns, replaced):
    names = ", ".join([*replaced, columns])
    return f"INSERT INTO {table} ({names}) SELECT {', '.join(replaced.values())}, {columns} FROM {table} WHERE id = 1"


# What is done, as SQL or as (table, change of a document, rows), and words that a fault must hold.
DAMAGE = [
    ("UPDATE audit_events SET actor = 'other' WHERE id = 5", "Event 5 does not match its hash"),
    ("UPDATE audit_events SET changes = '[1' WHERE id = 3", "Event 3 cannot be read"),
    ("DELETE FROM audit_events WHERE id = 1", "Event 1 is missing"),
    ("DELETE FROM audit_events WHERE id IN (7, 8)", "Events 7 to 8 are missing"),
    (
        "UPDATE audit_events SET id = -id WHERE id IN (5, 6); UPDATE audit_events SET id = 11 + id WHERE id < 0",
        "reordered",
    ),
    ("DELETE FROM audit_events WHERE trial = 'T2'", "Trial T2 is in the table, but no event"),
    ("DELETE FROM audit_events", "Token 1 is in the table"),
    (("patient_versions", edited("document", "1.2", "2.1"), A1), "subject A, version 1 differs from the trail: auc"),
    (("patient_versions", edited("document", "false", "0"), A1), "dlt is 0 instead of false"),
    (("patient_versions", edited("document", "{", '{"auc":9,'), A1), "cannot be read"),
    (f"UPDATE patient_versions SET id = 999 WHERE {A1}", "version 1 stands last"),
    (f"UPDATE patient_versions SET position = 2 WHERE {A1}", "position is 2"),
    ("UPDATE patient_versions SET withdrawn = NULL WHERE subject = 'B'", "withdrawn is null"),
    ("UPDATE patient_versions SET reason = 'Other' WHERE subject = 'B'", "reason is"),
    (f"UPDATE patient_versions SET created_at = {ELSEWHEN} WHERE {A1}", "created_at is"),
    ("DELETE FROM patient_versions WHERE subject = 'X'", "subject X, version 1 is in the trail, but missing"),
    (
        copied("patient_versions", "trial_id, version, revision, position, document, created_at", {"subject": "'N'"}),
        "subject N, version 1 is in the table",
    ),
    (("design_versions", edited("document", "12.6", "126"), "id = 1"), "design version 1 differs"),
    (("design_versions", edited("document", '"observed_stop":null,', ""), "version = 2"), "is not the one in"),
    ("UPDATE design_versions SET amendment = NULL", "amendment is null"),
    ("DELETE FROM design_versions WHERE version = 2", "design version 2 is in the trail"),
    ("UPDATE trials SET title = 'Other'", "title is"),
    ("UPDATE trials SET state = 'active'", 'state is "active" instead of "paused"'),
    ("UPDATE trials SET revision = 2", "revision is 2 instead of 6"),
    ("UPDATE trials SET standing_stop = 'x'", "standing_stop is"),
    ("UPDATE trials SET code = 'T9' WHERE code = 'T1'", "Trial T1 is in the trail, but missing"),
    (("recommendations", edited("result", '"dose":12.6', '"dose":99'), "id = 1"), 'result is "altered"'),
    (("recommendations", edited("result", '{"action"', '{"dose":99,"action"'), "id = 1"), 'result is "altered"'),
    (("recommendations", edited("inputs", "1.2", "2.1"), "id = 2"), 'inputs is "altered"'),
    ("UPDATE recommendations SET patients = 7 WHERE id = 2", "patients is 7 instead of 1"),
    ("UPDATE recommendations SET seed = 7 WHERE seed IS NOT NULL", "retry 1 of the recommendation for revision 3"),
    ("UPDATE recommendations SET status = 'ready' WHERE status = 'failed'", 'status is "ready"'),
    ("UPDATE recommendations SET status = 'ready' WHERE status = 'superseded'", "no event accounts"),
    ("UPDATE recommendations SET status = 'pending' WHERE status = 'superseded'", "is waiting although"),
    (f"UPDATE recommendations SET finished_at = {ELSEWHEN} WHERE id = 1", "finished_at is"),
    ("UPDATE recommendations SET id = 999 WHERE id = 1", "recommendation 999 stands last"),
    ("DELETE FROM recommendations WHERE status = 'superseded'", "is in the trail, but missing"),
    (f"DELETE FROM recommendations WHERE {LAST_FIT}", "is in the trail, but missing"),
    (("decisions", edited("choice", "2", "5"), "id = 1"), "choice is"),
    ("UPDATE decisions SET name = 'Other'", "name is"),
    ("UPDATE decisions SET lifts_stop = false", "lifts_stop is"),
    ("DELETE FROM decisions WHERE id = 2", "id 2 is in the trail"),
    (("import_settings", edited("document", "dlt", "auc"), "id = 1"), "What trial T1 remembers for imports differs"),
    ("DELETE FROM import_settings WHERE id = 2", "What trial T2 remembers for imports is in the trail"),
    ("UPDATE users SET role = 'admin'", "Account 1 (ada) differs from the trail: role"),
    ("UPDATE users SET disabled_at = NULL", "disabled_at is null"),
    ("UPDATE users SET password_hash = 'planted' WHERE id = 1", "fingerprint is"),
    ("UPDATE users SET password_hash = 'planted' WHERE id = 2", "fingerprint is"),
    ("UPDATE tokens SET revoked_at = NULL", "Token 2 (old) differs"),
    ("UPDATE tokens SET secret_hash = 'planted' WHERE id = 1", "fingerprint is"),
    (copied("tokens", "name, role, created_at", {"id": "99", "secret_hash": "'x'"}), "Token 99 is in the table"),
    ("UPDATE grants SET revoked_at = NULL", "Role grant 1 differs"),
    ("DELETE FROM grants WHERE id = 2", "Role grant 2 is in the trail"),
    ("UPDATE browser_sessions SET user_id = 2", "The session of account 2"),
    ("UPDATE password_links SET user_id = 1", "The password link of account 1"),
    ("UPDATE browser_sessions SET ended_at = NULL", "ended_early is null"),
    ("UPDATE browser_sessions SET secret_hash = 'planted' WHERE id = 1", "fingerprint is"),
    ("UPDATE password_links SET secret_hash = 'planted' WHERE id = 2", "fingerprint is"),
    ("UPDATE patient_versions SET id = 999 WHERE subject = 'X'", "renumbered out of order"),
    ("DROP TABLE decisions", "The table decisions is missing"),
    ("ALTER TABLE trials DROP COLUMN title", "lacks title"),
]


@pytest.fixture
def database(recorded_url):
    with closing(Database(recorded_url)) as database:
        yield database


def messages(result):
    assert result.ok is (not result.faults)
    return "\n".join(fault.message for fault in result.faults)


@on_both_databases("recorded_url")
def test_an_untouched_record_verifies(database):
    result = verify(database)
    assert (messages(result), result.warnings) == ("", [])
    with database.reading() as session:
        assert result.head == chain_head(session)
        stored = session.scalar(text("SELECT CAST(result AS text) FROM recommendations WHERE id = 1"))
    assert stored == json.dumps(json.loads(stored), sort_keys=True, separators=(",", ":")), "verifying would be slow"


def test_every_table_is_reconciled():
    assert {*RECONCILERS, "audit_events"} == set(METADATA.tables)


def test_each_kind_of_damage_is_named(database):
    cast = (lambda value: f"CAST({value} AS json)") if database.engine.dialect.name == "postgresql" else str
    for damage, words in DAMAGE:
        if isinstance(damage, tuple):
            table, change, rows = damage
            damage = f"UPDATE {table} SET {change(cast)} WHERE {rows}"
        with tampered(database, *damage.split("; ")):
            found = messages(verify(database))
        assert words in found, damage
        assert "could not be checked" not in found, damage


# docs/audit-trail.md says why these are not verified.
EXEMPT = {"claim", "lease_until", "lost_workers", "failed_sign_ins", "locked_until", "done", "interruptions"}
EXEMPT |= {"csrf_token", "active_at"}
# Nothing refers to these tables' ids, so only their order counts.
ONLY_IN_ORDER = {"patient_versions", "design_versions", "import_settings", "simulation_results"}
ONLY_IN_ORDER |= {"browser_sessions", "password_links"}


def other_value(column):
    """Of the column's own type, so that only the comparison with the trail can find it."""
    name, kind = column.name, type(column.type).__name__
    if kind == "Boolean":
        return f"NOT {name}"
    if kind in ("Integer", "BigInteger"):
        return f"coalesce({name}, 0) + 1000"
    if kind == "UtcTime":
        return f"CASE WHEN {name} IS NULL OR {int(not column.nullable)} THEN {ELSEWHEN} END"
    if kind == "JSON":
        return f"json_set(CASE WHEN json_type({name}) = 'object' THEN {name} ELSE '{{}}' END, '$.planted', 1)"
    return f"coalesce({name}, '') || 'x'"


@pytest.mark.parametrize("recorded_url", ["sqlite"], indirect=True)
def test_a_single_change_to_any_column_of_any_table_is_found(database):
    missed = []
    for name, table in METADATA.tables.items():
        for column in table.columns:
            if column.name in EXEMPT or (column.name == "id" and name in ONLY_IN_ORDER):
                continue
            for end in ("min", "max"):
                row = f"id = (SELECT {end}(id) FROM {name})"
                with tampered(database, f"UPDATE {name} SET {column.name} = {other_value(column)} WHERE {row}"):
                    missed += [(name, column.name, end)] * verify(database).ok
    assert missed == []


@pytest.mark.parametrize("recorded_url", ["sqlite"], indirect=True)
def test_garbage_in_any_column_is_a_fault_and_no_crash(database):
    garbage = ["x'00ff'", "CAST(x'1bff' AS text)", "9e999"]
    for name in METADATA.tables.keys() - {"browser_sessions", "password_links"}:
        for index, column in enumerate(sorted(set(METADATA.tables[name].columns.keys()) - {"id", *EXEMPT})):
            with tampered(database, f"UPDATE {name} SET {column} = {garbage[index % 3]} WHERE id = 2"):
                result = verify(database)
            assert not result.ok, (name, column)
            assert "could not be checked" not in messages(result), (name, column)
            assert "\x1b" not in messages(result)
            assert json.loads(result.model_dump_json())["faults"]


def test_only_a_head_shows_a_cut_tail_or_a_rewritten_chain(database):
    head = read_head(verify(database).head)
    assert verify(database, head).ok
    unfinished = f"UPDATE recommendations SET status = 'pending', result = NULL, inputs = NULL WHERE {LAST_FIT}"
    with database.reading() as session:
        last = session.scalar(text("SELECT max(id) FROM audit_events WHERE kind = 'recommendation.finished'"))
    with tampered(database, f"DELETE FROM audit_events WHERE id >= {last}") as write:
        assert "no event accounts" in messages(verify(database))
        write.execute(text(unfinished))
        write.execute(text("DELETE FROM grants WHERE token_id > 2"))
        write.execute(text("DELETE FROM tokens WHERE id > 2"))
        assert messages(verify(database)) == ""
        assert "which is missing" in messages(verify(database, head))
    with tampered(database, "UPDATE audit_events SET actor = 'other' WHERE id = 1") as write:
        previous = "0" * 64
        for row in write.execute(text("SELECT * FROM audit_events ORDER BY id")).mappings().all():
            values = {"id": row["id"], "before": previous, "own": event_hash({**row, "previous_hash": previous})}
            write.execute(text("UPDATE audit_events SET previous_hash = :before, hash = :own WHERE id = :id"), values)
            previous = values["own"]
        assert messages(verify(database)) == ""
        assert "was rewritten" in messages(verify(database, head))


@on_both_databases("recorded_url")
def test_missing_triggers_are_a_warning(database):
    with tampered(database):
        result = verify(database)
    assert result.ok
    assert any("audit_events_no_update" in warning for warning in result.warnings)


@pytest.mark.parametrize("recorded_url", ["sqlite"], indirect=True)
def test_sqlite_refuses_to_replace_a_row_by_any_key(database):
    def replace(write, statement):
        write.execute(text(copied("recommendations", "trial_id, revision, patients, lost_workers, created_at", waits)))
        write.execute(text(statement.replace("INSERT", "INSERT OR REPLACE")))

    waits = {"id": "999", "status": "'pending'"}
    for statement in (
        copied("design_versions", "trial_id, version, revision, document, created_at", {"id": "999"}),
        copied(
            "patient_versions", "trial_id, subject, version, revision, position, document, created_at", {"id": "99"}
        ),
        "UPDATE OR REPLACE recommendations SET id = 1 WHERE id = 999",
    ):
        with pytest.raises(exc.IntegrityError, match="append-only"), database.writing() as write:
            replace(write, statement)


def test_the_command_prints_the_head_and_checks_one(recorded_url, monkeypatch):
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", str(recorded_url))
    done = dosestep("audit", "verify", "--json")
    head = json.loads(done.out)["head"]
    assert (done.code, done.err) == (0, "")
    assert f"Head: {head}" in dosestep("audit", "verify", "--head", head.upper()).out
    wrong = dosestep("audit", "verify", "--head", f"3:{digest('other')}")
    assert (wrong.code, "Event 3 has another hash" in wrong.out, "FAILED" in wrong.out) == (1, True, True)
    unreadable = dosestep("audit", "verify", "--head", "3")
    assert (unreadable.code, unreadable.err.startswith("Error: head")) == (1, True)


def test_the_command_refuses_a_database_without_a_trail(database_url, tmp_path, monkeypatch):
    monkeypatch.setenv("DOSESTEP_DATABASE_URL", str(database_url))
    done = dosestep("audit", "verify")
    assert (done.code, done.out) == (1, "")
    assert "there is no database" in done.err or "no audit trail" in done.err
    assert list(tmp_path.iterdir()) == []
