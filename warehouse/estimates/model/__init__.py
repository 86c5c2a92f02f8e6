"""Reads the inputs of the model, and writes its results to the tables."""
