"""Trials that look for the maximum tolerated dose."""
