"""Kept apart from SQLAlchemy, so that the command line can catch it without the slow import."""


class DatabaseUnavailable(Exception):
    """The database is down, full, locked or not ours. The text is the cause, for the operator."""
