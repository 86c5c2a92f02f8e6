"""Fits adults, and publishes completeness, life tables and numbers of deaths."""
