"""Checks each source, and keeps excluded sources out of the estimates."""
