"""Migrations, backups, and what an upgrade does to running trials."""
