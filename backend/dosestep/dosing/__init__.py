"""What every kind of trial builds on."""
