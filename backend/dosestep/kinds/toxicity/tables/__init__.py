"""Designs that follow a table of counts, and need no model."""
