"""Checks that the chain is whole, and that every table agrees with it in both directions."""
