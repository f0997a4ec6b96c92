"""The model recommends and people decide: signed decisions, and what they mean for stops and entries."""
