"""Demography and statistics on arrays. Nothing here knows a database."""
