"""Dosestep. Its public surface is the command line and the REST API; Python modules are internal."""
