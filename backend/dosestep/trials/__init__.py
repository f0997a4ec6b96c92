"""Trials, their designs and their patients, for every kind of trial."""
