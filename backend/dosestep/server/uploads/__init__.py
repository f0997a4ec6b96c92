"""Many patients at once: from a file or a JSON batch into a trial, and out again."""
