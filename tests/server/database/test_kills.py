"""A few kills. benchmarks/kill_soak.py runs many."""

from tests.support.kills import survive_kills


def test_no_acknowledged_entry_is_lost(database_url):
    assert survive_kills(database_url, 4) > 0
