"""The safety committee's report."""
