"""Concentrations, their times and doses, and AUCs that a lab reported."""
