"""Simulated toxicity trials."""
