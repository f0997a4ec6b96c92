"""What all reports share: each is one HTML file that needs nothing else and prints cleanly."""
