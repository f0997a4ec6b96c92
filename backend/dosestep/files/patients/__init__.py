"""Each patient's dose, outcome and dates."""
