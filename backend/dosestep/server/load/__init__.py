"""Keeps costly requests out of the way of entries."""
