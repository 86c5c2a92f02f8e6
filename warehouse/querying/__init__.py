"""Runs users' SQL."""
