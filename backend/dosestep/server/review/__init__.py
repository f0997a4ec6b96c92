"""The auditor's side: reading, verifying and replaying the trail, and a trial as it stood."""
