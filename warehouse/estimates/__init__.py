"""Runs a refresh: from counts to observations, fits and a published version."""
