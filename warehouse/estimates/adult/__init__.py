"""Fits the registry's completeness and adult mortality, and corrects the deaths."""
