"""What a protocol for the MTD can state, whatever its model or table."""
