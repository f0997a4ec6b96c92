"""One folder for each kind of trial, with all that is its own, and the registry that lists them."""
