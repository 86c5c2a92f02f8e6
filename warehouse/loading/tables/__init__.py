"""Loads each kind of file whose columns are mapped to ours."""
