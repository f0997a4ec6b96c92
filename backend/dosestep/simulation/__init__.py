"""Whole trials on virtual patients. Every patient and figure here is simulated."""
