"""A pytest plugin, loaded from pyproject.toml: tests marked `repeat` run only with --repeats, which CI passes."""

import pytest

DATABASES = ["sqlite", pytest.param("postgresql", marks=pytest.mark.repeat)]


def on_both_databases(fixture="database_url"):
    """For a test that checks something else on PostgreSQL than on SQLite, so that neither run is a repeat."""
    return pytest.mark.parametrize(fixture, ["sqlite", "postgresql"], indirect=True)


def repeats_after(count, values):
    """Parameters of which all but the first `count` are repeats."""
    values = list(values)
    return [*values[:count], *(pytest.param(value, marks=pytest.mark.repeat) for value in values[count:])]


def pytest_addoption(parser):
    parser.addoption("--repeats", action="store_true", help="also run the tests that are marked `repeat`")


def pytest_report_header(config):
    return [] if config.getoption("repeats") else ["repeats: left out; --repeats adds them"]


def pytest_collection_modifyitems(config, items):
    if not config.getoption("repeats"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("repeat")])
        items[:] = [item for item in items if not item.get_closest_marker("repeat")]
