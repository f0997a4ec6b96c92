"""Figures of trials for the biologically optimal dose."""
