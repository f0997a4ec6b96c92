"""What a kind of trial may offer beside its recommendation. The server asks, and knows no kind by name."""
