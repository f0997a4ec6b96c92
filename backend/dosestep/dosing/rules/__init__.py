"""From counts and estimates to a level, its slots, or the end of the trial."""
