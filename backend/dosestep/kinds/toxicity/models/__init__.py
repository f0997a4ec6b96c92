"""One module per toxicity model: its priors, its PyMC model and its exact posterior."""
