"""Writes results to share."""
