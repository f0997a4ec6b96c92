"""Trials that look for the biologically optimal dose (Patan and Bogacka)."""
