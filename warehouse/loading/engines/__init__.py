"""Counting people where their rows are: in a database, in Spark or in a file read once."""
