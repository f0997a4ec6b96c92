"""Figures of an inhibition trial."""
