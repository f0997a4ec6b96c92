"""Concentration curves and their areas."""
