"""Simulated inhibition trials."""
