"""The routes of a trial, which compose the features below them."""
