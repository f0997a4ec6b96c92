"""Changes to a trial. Each commits with its audit events, a new revision and a pending fit."""
