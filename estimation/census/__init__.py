"""Measures of a census's quality, and the subgroups derived from its households."""
