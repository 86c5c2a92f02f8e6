"""Counts women and their children, from person rows or from tables."""
