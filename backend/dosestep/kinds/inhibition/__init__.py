"""Trials that look for the doses giving a target inhibition of a biomarker (Retout, Cosson and Frey)."""
