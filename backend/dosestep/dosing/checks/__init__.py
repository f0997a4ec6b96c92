"""Warnings that any model or file can earn. None of them changes a dose."""
