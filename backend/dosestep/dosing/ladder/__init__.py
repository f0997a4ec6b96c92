"""The design and the counts of any trial that climbs dose levels."""
