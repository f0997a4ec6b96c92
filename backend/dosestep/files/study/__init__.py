"""Several files as one study: its data sets, its arms, and who was dosed or left."""
