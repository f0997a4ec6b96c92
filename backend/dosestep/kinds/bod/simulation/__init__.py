"""Simulated trials for the biologically optimal dose."""
