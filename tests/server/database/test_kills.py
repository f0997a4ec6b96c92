"""A few kills. benchmarks/kill_soak.py runs many."""

from tests.support.kills import survive_kills


def test_no_acknowledged_entry_is_lost(database_url, pytestconfig):
    """The first two kills are the server's and a worker's. Further ones are repeats."""
    assert survive_kills(database_url, 4 if pytestconfig.getoption("repeats") else 2) > 0
