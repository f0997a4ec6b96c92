"""The figures of a toxicity trial."""
