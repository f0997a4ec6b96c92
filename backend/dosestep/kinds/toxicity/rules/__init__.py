"""The rules that toxicity trials add to the shared ones."""
