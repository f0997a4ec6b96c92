"""Files to patients, and patients to files."""
