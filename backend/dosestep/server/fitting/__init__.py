"""Turns each revision of a trial into a stored recommendation, outside the request."""
