"""DLT windows, and dates that cannot be right."""
