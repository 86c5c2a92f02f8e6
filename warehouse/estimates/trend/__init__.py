"""Calls the trend model, and writes its draws to the tables."""
