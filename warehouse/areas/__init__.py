"""Matches the place names in every source to one tree of areas."""
