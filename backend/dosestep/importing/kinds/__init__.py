"""What is particular to each kind of trial in a file."""
