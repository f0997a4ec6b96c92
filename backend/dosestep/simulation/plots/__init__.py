"""What the figures of all simulated trials share."""
