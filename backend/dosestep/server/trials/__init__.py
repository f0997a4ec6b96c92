"""What is on record of a trial: its tables, and how to read them."""
