"""Whose each row is, and which rows count."""
