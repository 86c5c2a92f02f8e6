"""The views of a warehouse, by subject."""
