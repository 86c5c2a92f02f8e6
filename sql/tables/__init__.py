"""The tables of a warehouse, by subject."""
