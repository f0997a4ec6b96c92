"""Simulations as the server keeps them: requested, queued, run in the background and stored."""
