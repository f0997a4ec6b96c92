"""Files to patients."""
