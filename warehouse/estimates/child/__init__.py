"""Fits child mortality."""
