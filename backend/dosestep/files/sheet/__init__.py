"""A file's table, and which field each of its columns holds."""
