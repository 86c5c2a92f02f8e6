"""The demographic stages of a refresh: from tabulations to observations."""
