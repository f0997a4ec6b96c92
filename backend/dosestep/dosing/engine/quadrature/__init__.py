"""Deterministic integration of posteriors with few parameters: the exact engine."""
