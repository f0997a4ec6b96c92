"""Figures of simulated trials and virtual patients."""
