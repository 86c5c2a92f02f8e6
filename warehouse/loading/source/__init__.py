"""Registers a source: what was asked for, how to read it, and its rows as reported."""
